import { type SQL, sql } from "drizzle-orm";
import { queryRows } from "../../../db/client.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";

/** What a receipt says if its purge had to leave some devices out. */
export const RETURNED_NOT_COVERED =
  "Devices of this delete that a database restore brought back before this check. Deleting them again has a receipt of its own.";

/**
 * True if a restore has made a run's receipt untrue of one device: it is back, its next delete has not
 * purged it, or the first check left it out. `run` is the run's row.
 */
export function isOutdated(device: SQL): SQL {
  return sql`case when not exists (select from restored_runs where run_id = run.id) then false else
    exists (select from devices where id = ${device}) or exists (
      select from deleted_named(run.project_id, array[${device}], null) again
      join bulk_operation_runs later on later.id = again.run_id
      where coalesce(later.finished_at, 'infinity') > run.finished_at and (
        not exists (select from receipts where run_id = later.id)
        or exists (select from receipts where run_id = run.id and strpos(document::text, ${RETURNED_NOT_COVERED}) > 0))
    ) end`;
}

/** True if, after a restore had lost this run, another deleted some of its devices again. */
export function wasDeletedAgain(runId: SQL): SQL {
  return sql`case when not exists (select from restored_runs where run_id = ${runId}) then false else exists (
    select deleted_since_restore(${runId}, true)
    intersect select unnest(device_ids) from deleted_device_batches where run_id = ${runId}) end`;
}

/** A purge leaves returned devices alone, so this one would remove nothing and still be signed. */
export async function refuseIfReturned({ db }: Services, runId: string): Promise<void> {
  const found = await queryRows(
    db,
    sql`select from restored_runs where run_id = ${runId} and not had_begun
          and (undone_at is not null or exists (select from returned_devices where run_id = ${runId})
            or ${wasDeletedAgain(sql`${runId}`)})`,
  );
  if (found.length === 0) return;
  throw new ApiError(
    "Conflict",
    "A database restore brought these devices back. Purge their history from the operation that deletes them again.",
  );
}
