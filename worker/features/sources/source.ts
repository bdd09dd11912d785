import type { SQL } from "drizzle-orm";
import type { Feature } from "../../engine/feature.ts";
import type { PurgePlan } from "../../engine/purge/plan.ts";

/** A kind of device: how it reports, where its history is, and what keeps it out once it is deleted. */
export interface Source extends Feature {
  history: PurgePlan;
  /** Inserts for the statement that deletes devices. Each reads the deleted rows of devices as `gone`. */
  tombstones?: readonly SQL[];
}
