import { type SQL, sql } from "drizzle-orm";
import { avoidScans, jsonb, onlyRow, queryRows, transact } from "../../../db/client.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { cancelPending } from "../../../engine/runs/waiting.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { opening } from "../devices/delete-devices.ts";
import { freezeIds } from "../devices/frozen-ids.ts";
import { noRows } from "../eraser/count.ts";
import { admit } from "../guard/admit.ts";
import { enqueuePurge, queued } from "../purge/job.ts";
import { announceRestore, RESTORE_AUTHOR } from "./announce.ts";

interface Lost {
  id: string;
  project_id: string;
  reason: string | null;
  unlink_tables: string[];
  /** Whether its history has to go. One that awaited an export which is lost stays until an owner decides. */
  purges: boolean;
  exports: boolean;
  returned: number;
}

const awaitingRedo = (runId: string | SQL): SQL =>
  sql`returned_devices where run_id = ${runId} and is_refused and not is_frozen`;

/** For a run that was still going when the database was restored. */
function endIfOpen(id: string): SQL[] {
  return [
    sql`delete from pending_device_batches where run_id = ${id}`,
    sql`
      update bulk_operation_runs set finished_at = now(), succeeded = greatest(succeeded, devices_deleted_by(id)),
        total_items = greatest(total_items, devices_deleted_by(id) + skipped),
        error = 'The database was restored before it ended. Select what is left again.'
      where id = ${id} and finished_at is null`,
  ];
}

/** A purge counts as done only if its receipt is back and this database never held its devices as deleted. */
function recoverPurge({ id, purges }: Lost): SQL[] {
  return [
    sql`
      insert into purge_jobs (run_id, status, unlink_tables, rows_deleted, verified_at)
      select run_id, case when document is null then 'kept' else 'completed' end, unlink_tables,
        coalesce(document::jsonb -> 'rows_deleted', ${jsonb(noRows(historyTables))}), (document ->> 'verified_at')::timestamptz
      from restored_runs left join lateral (
        select document from receipts where run_id = restored_runs.run_id and not had_begun) verified on true
      where run_id = ${id} and devices_deleted_by(run_id) > 0
      on conflict do nothing`,
    sql`update purge_jobs set ${queued} where run_id = ${id} and status in ('kept', 'failed') and ${purges}`,
  ];
}

/** Nothing says any more which files make up an export that began after the restore point, so the cron erases them. The second delete exports again. */
function discardExport(id: string): SQL {
  return sql`
    with lost as (
      insert into device_exports (run_id, status)
      select id, 'discarded' from bulk_operation_runs where id = ${id} and params @> '{"export": true}'
      on conflict do nothing returning run_id
    )
    delete from export_staging where run_id = (select run_id from lost)`;
}

/** It spares no device for having reported, and asks the guard nothing: this delete was allowed once. */
function openRedo(services: Services, lost: Lost, id: string): SQL[] {
  const params = {
    source: "restore",
    selection_id: null,
    redoes: lost.id,
    reason: lost.reason ?? undefined,
    purge_history: lost.purges,
    ...(lost.exports && { export: true }),
    unlink_tables: lost.unlink_tables,
    not_before: new Date(Date.now() + services.settings.RESTORE_GRACE_SECONDS * 1000).toISOString(),
  };
  const run = { id, projectId: lost.project_id, userId: null, count: lost.returned, params };
  return [
    ...opening(services, { ...RESTORE_AUTHOR, projectId: lost.project_id }, run),
    avoidScans,
    freezeIds(id, sql`select id from ${awaitingRedo(lost.id)}`),
    sql`
      with frozen as (
        update returned_devices set is_frozen = true where id in (select id from ${awaitingRedo(lost.id)}) returning id
      )
      update restored_runs set redo_id = ${id}, returned = ${lost.returned}, on_hold = (
        select count(*) from devices where id = any(array(select id from frozen)) and hold_reason is not null)
      where run_id = ${lost.id}`,
    admit(id, "never"),
  ];
}

async function settleRun(services: Services, lost: Lost): Promise<void> {
  const redoId = lost.returned > 0 ? crypto.randomUUID() : null;
  const { purge } = onlyRow(
    await transact<{ purge: string | null }>(services.db, [
      sql`
        with claimed as (update restored_runs set is_settled = true where run_id = ${lost.id} and not is_settled returning 1)
        select insist(exists (select from claimed))`,
      ...endIfOpen(lost.id),
      ...recoverPurge(lost),
      discardExport(lost.id),
      ...(redoId ? openRedo(services, lost, redoId) : []),
      runAuditEntry(
        "device.hard_delete.recovered",
        sql`jsonb_build_object('deleted', devices_deleted_by(run.id), 'deleted_at', run.finished_at,
          'returned', returned, 'on_hold', on_hold, 'redo_id', redo_id)`,
        sql`from bulk_operation_runs run join restored_runs on run_id = run.id where run.id = ${lost.id}`,
      ),
      sql`select (select status from purge_jobs where run_id = ${lost.id}) as purge`,
    ]),
  );
  if (purge === "queued") await enqueuePurge(services, lost.id);
  if (redoId) await enqueueRun(services, redoId);
}

/** The paused rules chose these from a fleet whose later reports are lost. */
async function withdrawRuleDeletes(services: Services): Promise<void> {
  const chosen = sql`status = 'pending' and params ->> 'rule_id' is not null`;
  const projects = await queryRows<{ projectId: string }>(
    services.db,
    sql`select distinct project_id as "projectId" from bulk_operation_runs where ${chosen}`,
  );
  const why = "Cancelled as a database restore paused the rules";
  for (const project of projects)
    await services.db.execute(cancelPending(services, { ...RESTORE_AUTHOR, ...project }, chosen, why));
}

/** One step, once the whole ledger has been read: only then is it known which deletes were undone or purged. */
export async function settleRestore(services: Services): Promise<void> {
  const [lost] = await queryRows<Lost>(
    services.db,
    sql`
      select run.id, project_id, params ->> 'reason' as reason, unlink_tables, params @> '{"export": true}' as exports,
        (select count(*) from ${awaitingRedo(sql`run.id`)}) as returned,
        resource = 'cleanup' or params @> '{"purge_history": true}' and not params @> '{"export": true}'
          or exists (select from receipts where run_id in (run.id, first_run_id)) as purges
      from restored_runs join bulk_operation_runs run on run.id = run_id
      where not is_settled order by run.created_at limit 1`,
  );
  if (lost) return settleRun(services, lost);
  await withdrawRuleDeletes(services);
  await announceRestore(services);
}
