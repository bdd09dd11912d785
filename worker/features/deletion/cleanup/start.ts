import { type SQL, sql } from "drizzle-orm";
import type { CleanupRequest } from "../../../contract/deletion/cleanup.ts";
import { transact } from "../../../db/client.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { openRun } from "../../../engine/runs/open.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import type { Services } from "../../../platform/services.ts";
import { lockForErasure } from "../../fleet/erasure-lock.ts";
import { auditRequest, spendDeleteAllowance } from "../devices/delete-devices.ts";
import { freezeIds } from "../devices/frozen-ids.ts";
import { waitParams } from "../devices/params.ts";
import { removeDevices } from "../devices/statements.ts";
import { countInRun } from "../eraser/in-run.ts";
import { removeAtOnce } from "../eraser/remove.ts";
import { unlessGuarded } from "../guard/admit.ts";
import { measure, type Sizes, sizeOfType, tallyOf } from "./measure.ts";
import { admitCleanup, type Cleanup, DEVICE_PARAMS, deletesDevices, devicesOf, erasuresOf } from "./plan.ts";
import { closeCleanup, countDevices } from "./run.ts";

function opening(
  services: Services,
  actor: ProjectActor,
  { runId: id, type, params }: Cleanup,
  sizes: Sizes,
  idempotency: Idempotency | undefined,
): [SQL, ...SQL[]] {
  const devices = { ...actor, id, count: tallyOf(sizes, "devices").count, params };
  return [
    openRun(services, actor, {
      id,
      resource: "cleanup",
      action: type,
      params: {
        type,
        ...(deletesDevices(type) ? params : { reason: params.reason, not_before: params.not_before }),
      },
      notBefore: params.not_before,
      totalItems: tallyOf(sizes, type).count,
      rowsRemoved: Object.fromEntries(Object.keys(sizeOfType(sizes, type).rows).map((table) => [table, 0])),
      idempotency,
    }),
    runAuditEntry(
      "cleanup.requested",
      sql`run.params || jsonb_build_object('count', run.total_items)`,
      sql`from bulk_operation_runs run where run.id = ${id}`,
    ),
    ...(deletesDevices(type) ? [auditRequest(services, devices)] : []),
  ];
}

/** The steps of a background cleanup, each without its bound. */
function atOnce(cleanup: Cleanup): SQL[] {
  const { runId, projectId, type, params } = cleanup;
  const ids = sql`array(select id from (${devicesOf(projectId)}) enrolled)`;
  return [
    lockForErasure(projectId),
    ...(deletesDevices(type) ? [...removeDevices(runId, projectId, ids, params), countDevices(runId)] : []),
    ...erasuresOf(cleanup).flatMap((erasure) => removeAtOnce(erasure, countInRun(runId, erasure))),
  ];
}

/** Cleans up in one transaction, or opens a run that does so in steps. Returns the run's id. */
export async function startCleanup(
  services: Services,
  actor: ProjectActor,
  { type, ...options }: CleanupRequest,
  idempotency?: Idempotency,
): Promise<string> {
  await spendDeleteAllowance(services, actor);
  const { projectId } = actor;
  const cleanup = {
    runId: crypto.randomUUID(),
    projectId,
    type,
    params: { ...DEVICE_PARAMS, ...waitParams(options) },
  };
  const { sizes, background, isGuarded } = await measure(services, projectId, type);
  services.log.info("cleanup.requested", {
    admin_id: actor.userId,
    project_id: projectId,
    operation_id: cleanup.runId,
    type,
    count: tallyOf(sizes, type).count,
    background,
  });
  const open = opening(services, actor, cleanup, sizes, idempotency);
  if (!background && !cleanup.params.not_before && (type === "devices" || !isGuarded)) {
    const { statements, afterCommit } = closeCleanup(services, cleanup);
    const rows = await unlessGuarded(
      transact<never>(services.db, [...open, ...atOnce(cleanup), ...statements]),
    );
    if (rows) {
      await afterCommit?.(rows);
      return cleanup.runId;
    }
  }
  const freeze = deletesDevices(type) ? [freezeIds(cleanup.runId, devicesOf(projectId))] : [];
  await transact(services.db, [...open, ...freeze, admitCleanup(cleanup)]);
  services.defer(enqueueRun(services, cleanup.runId));
  return cleanup.runId;
}
