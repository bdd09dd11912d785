import { type SQL, sql } from "drizzle-orm";
import { CLEANUP_TYPES } from "../../../contract/deletion/cleanup-values.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import { elapsedMs, type RunKind, type RunRow, type RunWork } from "../../../engine/runs/kind.ts";
import type { Services } from "../../../platform/services.ts";
import { followUp } from "../devices/delete-devices.ts";
import { nextFrozenBatch } from "../devices/frozen-ids.ts";
import { deleteParams } from "../devices/params.ts";
import { type ClosedDelete, closeDelete, removedBy } from "../devices/statements.ts";
import type { Counts } from "../eraser/count.ts";
import { countSkipped, nextErasureStep } from "../eraser/in-run.ts";
import { heldSince } from "../guard/admit.ts";
import { enqueuePurge, queued } from "../purge/job.ts";
import {
  admitCleanup,
  type Cleanup,
  DEVICE_PARAMS,
  deletesDevices,
  erasuresOf,
  idlePurges,
  keptTables,
  telemetryOf,
} from "./plan.ts";
import { reviewCleanup } from "./preview.ts";

/** The cron finds any others. */
const ENQUEUED_PURGES = 100;

interface Closed {
  admin_id: number | null;
  deleted: number;
  skipped: number;
  rows: Counts;
  duration_ms: number;
  devices: Pick<ClosedDelete, "deleted" | "skipped" | "revoked">;
  resumed: string[];
}

/** Follows a statement that deletes a cleanup's devices. */
export function countDevices(runId: string): SQL {
  return sql`
    update bulk_operation_runs set rows_removed = rows_removed || jsonb_build_object('devices', ${removedBy(runId, "size")})
    where id = ${runId}`;
}

function settle({ runId, projectId, type }: Cleanup): SQL {
  const audit = runAuditEntry(
    "cleanup.completed",
    sql`run.params || jsonb_build_object('deleted', run.succeeded, 'skipped', run.skipped, 'rows', run.rows_removed,
      'duration_ms', run.took_ms, 'earlier_purges', array(select run_id from resumed))`,
    sql`from run`,
  );
  return sql`
    with run as materialized (select *, ${elapsedMs} as took_ms from bulk_operation_runs where id = ${runId}),
    resumed as (
      update purge_jobs set ${queued}
      where ${type === "all"} and status in ('kept', 'failed') and run_id in (${idlePurges(projectId)})
      returning run_id
    ),
    audited as (${audit})
    update bulk_operation_runs ended set
      status = 'completed', total_items = run.processed_items, finished_at = clock_timestamp(), updated_at = now(),
      duration_ms = run.took_ms, audit_log_id = (select id from audited)
    from run where ended.id = run.id
    returning run.user_id as admin_id, run.succeeded as deleted, run.skipped, run.rows_removed as rows,
      run.took_ms as duration_ms, to_json(array(select run_id from resumed)) as resumed,
      json_build_object('deleted', ${removedBy(runId, "size")}, 'skipped', run.skipped - run.held_rows,
        'revoked', ${removedBy(runId, "tokens")}) as devices`;
}

function announce(
  services: Services,
  { runId, projectId, type, params }: Cleanup,
  { devices, resumed, ...closed }: Closed,
): void {
  services.log.info("cleanup.completed", { project_id: projectId, operation_id: runId, type, ...closed });
  if (deletesDevices(type)) {
    const count = devices.deleted + devices.skipped;
    followUp(
      services,
      { id: runId, projectId, userId: closed.admin_id, count, params },
      { ...devices, duration_ms: closed.duration_ms, purge_status: devices.deleted > 0 ? "queued" : null },
    );
  }
  for (const id of resumed.slice(0, ENQUEUED_PURGES)) services.defer(enqueuePurge(services, id));
}

/** Completes a cleanup, with its audit entries and the purges that follow it. */
export function closeCleanup(services: Services, cleanup: Cleanup, to?: SQL): RunWork {
  const { runId, type } = cleanup;
  const purge = { status: "queued" as const, unlinkTables: keptTables(type).map(({ name }) => name) };
  const addressed = sql`${removedBy(runId, "size")} + run.skipped`;
  return {
    statements: [
      ...(deletesDevices(type) ? [closeDelete(runId, purge, addressed)] : []),
      ...countSkipped(runId, telemetryOf(cleanup, to)),
      settle(cleanup),
    ],
    afterCommit: (rows: Closed[]) => rows.map((closed) => announce(services, cleanup, closed)),
  };
}

/** What arrives after the request is spared. */
const requestTime = (run: RunRow): SQL =>
  sql`(select created_at from bulk_operation_runs where id = ${run.id})`;

export const cleanupRuns: readonly RunKind[] = CLEANUP_TYPES.map((type) => {
  const cleanupOf = (run: RunRow): Cleanup => ({
    runId: run.id,
    projectId: run.project_id,
    type,
    params: { ...DEVICE_PARAMS, ...deleteParams.partial().parse(run.params) },
    heldSince: heldSince(run),
  });
  return {
    resource: "cleanup",
    action: type,
    scope: "data_cleanup",
    runsToEnd: true,
    admit: (run) => [admitCleanup(cleanupOf(run))],
    review: (services, run) => reviewCleanup(services, run, cleanupOf(run), requestTime(run)),
    async nextStep(services, run) {
      const devices = deletesDevices(type) && (await nextFrozenBatch(services, run, cleanupOf(run).params));
      if (devices) return { statements: [...devices, countDevices(run.id)] };
      return nextErasureStep(services, run, erasuresOf(cleanupOf(run), requestTime(run)));
    },
    close: (services, run) => closeCleanup(services, cleanupOf(run), requestTime(run)),
  };
});
