import { type SQL, sql } from "drizzle-orm";
import { type Erasure, rowsOf, unownedRows } from "./erasure.ts";

/**
 * The devices, as `id`, whose telemetry a cleanup keeps but has yet to unlink. Those rows are as good as rows
 * of no device, so an erasure of these takes them too. It does so first, as they may be unlinked meanwhile.
 */
export function unlinkingDevices(projectId: string): SQL {
  return sql`
    select gone.id from deleted_device_batches, unnest(device_ids) gone (id)
    where run_id = any(array(
        select run_id from (
          select run_id, unlink_tables from purge_jobs where status in ('queued', 'running')
          union all select run_id, unlink_tables from purge_jobs where status = 'failed'
        ) unfinished
        where unlink_tables <> '{}' and (select project_id from bulk_operation_runs where id = run_id) = ${projectId}))
      and not exists (select from devices where id = gone.id offset 0)`;
}

/** Conditions for each group of an erasure's rows that belong to no device, in the order in which they go. */
export function ownerlessRows(erasure: Erasure): SQL[] {
  const unowned = unownedRows(erasure);
  return unowned && "projectId" in erasure ? [rowsOf(unlinkingDevices(erasure.projectId)), unowned] : [];
}
