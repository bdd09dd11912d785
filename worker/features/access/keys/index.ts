import type { Feature } from "../../../engine/feature.ts";
import { createKey } from "./create-key.ts";
import { listKeys } from "./list-keys.ts";
import { previewMemberChange, previewUserChange } from "./preview-affected-keys.ts";
import { revokeKey } from "./revoke-key.ts";

export const keys: Feature = {
  name: "API keys",
  routes: [listKeys, createKey, revokeKey, previewUserChange, previewMemberChange],
};
