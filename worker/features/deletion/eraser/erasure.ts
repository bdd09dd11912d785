import { type SQL, sql } from "drizzle-orm";
import { uuidArray } from "../../../db/client.ts";
import type { HistoryTable } from "../../sources/source.ts";

export interface ErasedTable extends HistoryTable {
  /** Which of its rows, if not all. */
  only?: SQL;
  /** Assignments that take the place of the delete. Afterwards the row must no longer match. */
  set?: SQL;
}

/** Which rows of a device. */
export interface Span {
  tables: readonly ErasedTable[];
  from?: string | null;
  /** Exclusive. */
  to?: string | SQL | null;
  /** They go for their age alone. */
  isRetention?: boolean;
}

/** A project's rows while its devices stay: those of some devices, or else all, with the rows of no device. */
export interface LiveErasure extends Span {
  projectId: string;
  deviceIds?: readonly string[] | null;
  /** Leaves out the devices that a delete spares for having reported since. */
  spareSeenAfter?: string;
  /** A device that has come off hold since then counts as still held. */
  heldSince?: string;
  /** That does not go for a device that this pending run is to delete. */
  dueIn?: string;
}

/** The rows of the devices that a run has deleted. */
export interface Purge extends Span {
  deletedBy: string;
}

export type Erasure = LiveErasure | Purge;

/** The row stays, and loses its device. */
export function unlinked(table: HistoryTable): ErasedTable {
  return { ...table, set: sql`device_id = null` };
}

function liveDevices({ projectId, deviceIds, spareSeenAfter }: LiveErasure): SQL {
  const named = deviceIds ? sql`and id = any(${uuidArray(deviceIds)})` : sql``;
  const silent = spareSeenAfter
    ? sql`and not exists (select from device_last_status where device_id = devices.id and last_seen_at > ${spareSeenAfter})`
    : sql``;
  return sql`select id, hold_reason from devices where project_id = ${projectId} ${named} ${silent}`;
}

/**
 * True of a row of devices whose history may go. With a table's `inUse`, this is the one rule for what is
 * spared. A device on hold is left out. So is a deleted one, which has no such row: its history is its own
 * purge's to take, and that leaves it alone while the delete keeps it or an export awaits it.
 */
export const isErasable: SQL = sql`hold_reason is null`;

function isErasableBy({ heldSince, dueIn }: LiveErasure): SQL {
  const isDue = dueIn ? sql`or id in (select id from due_devices where run_id = ${dueIn})` : sql``;
  return heldSince
    ? sql`(${isErasable} and coalesce(released_at < ${heldSince} ${isDue}, true))`
    : sql`(${isErasable})`;
}

/** The devices whose rows an erasure takes, as `id`. */
export function erasableDevices(erasure: Erasure, batch?: number): SQL {
  if ("projectId" in erasure) return sql`${liveDevices(erasure)} and ${isErasableBy(erasure)}`;
  const only = batch === undefined ? sql`` : sql`and seq = ${batch}`;
  // One that a restore has brought back is not deleted for now, and if it was deleted again, that delete decides.
  return sql`
    select id from deleted_device_batches, unnest(device_ids) listed (id)
    where run_id = ${erasure.deletedBy} ${only} and not exists (select from returned_devices where id = listed.id)
      and id not in (select deleted_since_restore(${erasure.deletedBy}))`;
}

export function heldDevices(erasure: LiveErasure): SQL {
  return sql`${liveDevices(erasure)} and not ${isErasableBy(erasure)}`;
}

/** True if `earliest` is not before the span and `latest` is not after it. */
export function between(earliest: SQL, latest: SQL, { from, to }: Span): SQL {
  return sql`${from ? sql`${earliest} >= ${from}` : sql`true`} and ${to ? sql`${latest} < ${to}` : sql`true`}`;
}

/** True of the rows of no device that it covers. Absent if it covers none. */
export function unownedRows(erasure: Erasure): SQL | undefined {
  if (!("projectId" in erasure) || erasure.deviceIds) return undefined;
  return sql`project_id = ${erasure.projectId} and device_id is null`;
}

/** True of the rows of the devices that a query gives. The subquery keeps the planner from weighing each id. */
export function rowsOf(devices: SQL): SQL {
  return sql`device_id = any(array(select id from (${devices}) owners))`;
}
