import { type SQL, sql } from "drizzle-orm";
import { partsOf } from "../../../contract/deletion/cleanup-values.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import { enqueuePurge } from "../../../engine/purge/job.ts";
import type { RunWork } from "../../../engine/runs/kind.ts";
import type { Services } from "../../../platform/services.ts";
import { followUp } from "../devices/delete-devices.ts";
import { closeDelete, removedBy } from "../devices/statements.ts";
import { type Cleanup, DEVICE_PARAMS, idlePurges, UNLINKED_TABLES } from "./statements.ts";

/** The cron finds any others. */
const ENQUEUED_PURGES = 100;

interface Closed {
  admin_id: number | null;
  deleted: number;
  skipped: number;
  rows: Record<string, number>;
  duration_ms: number;
  devices: { deleted: number; skipped: number; revoked: number };
  resumed: string[];
}

/** The device audit entry reads the run's counters, so for that moment they count devices alone. */
function closeDevices(runId: string): SQL[] {
  return [
    sql`update bulk_operation_runs
        set succeeded = ${removedBy(runId, "size")}, total_items = ${removedBy(runId, "size")} + skipped
        where id = ${runId}`,
    closeDelete(runId, { status: "queued", unlinkTables: UNLINKED_TABLES }, 0),
    sql`update bulk_operation_runs
        set succeeded = (select sum(value::int) from jsonb_each_text(state -> 'rows'))
        where id = ${runId}`,
  ];
}

/** Completes a cleanup, with its audit entries and the purges that follow it. */
export function closeCleanup(services: Services, cleanup: Cleanup): RunWork {
  const { runId, projectId, type } = cleanup;
  const deletesDevices = partsOf(type).includes("devices");
  const audit = runAuditEntry(
    "cleanup.completed",
    sql`run.params || jsonb_build_object('deleted', run.succeeded, 'skipped', run.kept, 'rows', run.state -> 'rows',
      'duration_ms', run.took_ms, 'earlier_purges', array(select run_id from resumed))`,
    sql`from run`,
  );
  const settle = sql`
    with run as materialized (
      select *, skipped + (state ->> 'held_rows')::int as kept,
        (extract(epoch from clock_timestamp() - created_at) * 1000)::int as took_ms
      from bulk_operation_runs where id = ${runId}
    ),
    resumed as (
      update purge_jobs set status = 'queued', error = null, enqueued_at = now(), updated_at = now()
      where ${type === "all"} and status in ('kept', 'failed') and run_id in (${idlePurges(projectId)})
      returning run_id
    ),
    audited as (${audit})
    update bulk_operation_runs ended set
      status = 'completed', skipped = run.kept, total_items = run.succeeded + run.kept,
      finished_at = clock_timestamp(), updated_at = now(), duration_ms = run.took_ms,
      audit_log_id = (select id from audited)
    from run where ended.id = run.id
    returning ended.user_id as admin_id, ended.succeeded as deleted, ended.skipped, ended.state -> 'rows' as rows,
      ended.duration_ms, to_json(array(select run_id from resumed)) as resumed,
      json_build_object('deleted', ${removedBy(runId, "size")}, 'skipped', run.skipped,
        'revoked', ${removedBy(runId, "tokens")}) as devices`;

  function announce({ devices, resumed, ...closed }: Closed): void {
    services.log.info("cleanup.completed", { project_id: projectId, operation_id: runId, type, ...closed });
    if (deletesDevices) {
      const count = devices.deleted + devices.skipped;
      followUp(
        services,
        { id: runId, projectId, userId: closed.admin_id, count, params: DEVICE_PARAMS },
        { ...devices, duration_ms: closed.duration_ms, purge_status: devices.deleted > 0 ? "queued" : null },
      );
    }
    for (const id of resumed.slice(0, ENQUEUED_PURGES)) services.defer(enqueuePurge(services, id));
  }

  return {
    statements: [...(deletesDevices ? closeDevices(runId) : []), settle],
    afterCommit: (rows: Closed[]) => rows.forEach(announce),
  };
}
