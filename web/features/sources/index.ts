import { lazy } from "solid-js";
import type { Feature } from "../../registry.ts";
import { android } from "./android/index.ts";
import { apps } from "./apps/index.ts";
import { lorawan } from "./lorawan/index.ts";

export const sources: Feature[] = [
  android,
  lorawan,
  apps,
  { slots: { enrolDialog: lazy(() => import("./enrol-dialog.tsx")) } },
];
