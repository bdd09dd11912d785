import type { Feature } from "../engine/feature.ts";
import { access } from "./access/index.ts";
import { activity } from "./activity/index.ts";
import { deletion } from "./deletion/index.ts";
import { fleet } from "./fleet/index.ts";
import { inventory } from "./inventory/index.ts";
import { policies } from "./policies/index.ts";
import { sources } from "./sources/index.ts";

/** In the order of the API reference. */
export const features: readonly Feature[] = [
  fleet,
  inventory,
  deletion,
  sources,
  policies,
  activity,
  access,
].flat();
