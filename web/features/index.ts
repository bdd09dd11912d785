import type { Feature } from "../registry.ts";
import { access } from "./access/index.ts";
import { audit } from "./activity/audit/index.ts";
import { operations } from "./activity/operations/index.ts";
import { overview } from "./activity/overview/index.ts";
import { reference } from "./activity/reference/index.ts";
import { cleanup } from "./deletion/cleanup/index.ts";
import { proof } from "./deletion/proof/index.ts";
import { rules } from "./deletion/rules/index.ts";
import { devices } from "./fleet/index.ts";
import { inventory } from "./inventory/index.ts";
import { backups } from "./policies/backups/index.ts";
import { policies } from "./policies/index.ts";
import { telemetry } from "./sources/apps/index.ts";
import { lorawan } from "./sources/lorawan/index.ts";

/** In the order of their sidebar entries and Settings tabs. */
export const FEATURES: Feature[] = [
  overview,
  devices,
  inventory,
  lorawan,
  telemetry,
  policies,
  backups,
  operations,
  proof,
  audit,
  access,
  cleanup,
  rules,
  reference,
];
