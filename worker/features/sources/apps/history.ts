import type { PurgePlan } from "../../../engine/purge/plan.ts";
import { TELEMETRY_KINDS } from "./kinds.ts";

export const telemetryHistory: PurgePlan = Object.values(TELEMETRY_KINDS).map(({ table, timeColumn }) => ({
  name: table,
  timeColumn,
  knowsProject: true,
}));
