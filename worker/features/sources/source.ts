import type { SQL } from "drizzle-orm";
import type { Packing } from "../../db/packing.ts";
import type { Feature } from "../../engine/feature.ts";

/** A table whose `device_id` column outlives the device until a purge. It needs an index led by that column. */
export interface HistoryTable {
  name: string;
  /** When a row arrived. It decides a row's age, for retention and for deletes by date. */
  timeColumn: string;
  /** It tells a device's rows apart: `id` by default. A packed table needs none. */
  keyColumn?: string;
  /** Columns that an export leaves out. */
  unexported?: readonly string[];
  /** It has `project_id`, and may hold rows of no device, indexed by project and time. */
  knowsProject?: boolean;
  /** It is partitioned by day, and closed days move here. They are counted and erased under its name. */
  packing?: Packing;
  /** True of rows that are still in use however old they are. Retention leaves them. */
  inUse?: SQL;
  /** The most rows that one step may take, where a row costs more than a heartbeat does. */
  stepRows?: number;
  /** Rows whose `column` names one of its `id`s, and is cleared when that row is deleted. They count towards a step. */
  referrers?: { tables: readonly string[]; column: string };
  /** Writers lock several of its rows in the order of this column, so the eraser does too. */
  lockedBy?: string;
  /** A statement that leaves behind what must outlive deleted rows, which it reads from `deleted`. */
  bequeath?: (deleted: SQL) => SQL;
}

/** A kind of device: how it reports, where its history is, and what keeps it out once it is deleted. */
export interface Source extends Feature {
  history: readonly HistoryTable[];
  /** Inserts for the statement that deletes devices. Each reads the deleted rows of devices as `gone`. */
  tombstones?: readonly SQL[];
}
