import { type SQL, sql } from "drizzle-orm";
import type { RunFailure } from "../../../contract/activity/runs.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../contract/limits.ts";
import { transact, uuidArray } from "../../../db/client.ts";
import { type Author, runAuditEntry } from "../../../engine/audit.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { openRun } from "../../../engine/runs/open.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import type { Services } from "../../../platform/services.ts";
import { allIds, type Targets } from "../../fleet/targets.ts";
import { announceRevocations } from "../../fleet/tokens/publish.ts";
import { createExport, enqueueExport } from "../exports/job.ts";
import { admit, unlessGuarded } from "../guard/admit.ts";
import { enqueuePurge } from "../purge/job.ts";
import { copyIds } from "./frozen-ids.ts";
import type { DeleteParams } from "./params.ts";
import { type SetAside, setHeldAside } from "./shown-holds.ts";
import { type ClosedDelete, closeDelete, removeDevices } from "./statements.ts";

/** A delete's run, as far as its phases need to know it. */
export interface DeleteRun {
  id: string;
  projectId: string;
  userId: number | null;
  /** The ids that it addresses. */
  count: number;
  params: DeleteParams;
}

export interface DeleteOrder {
  targets: Pick<Targets, "count" | "chunks" | "malformed">;
  params: DeleteParams;
  /** A dry run's `holds`. */
  expectedHolds?: string | null;
  idempotency?: Idempotency;
  startedAt: number;
}

export interface DeleteOutcome {
  runId: string;
  /** Absent if the delete waits, or goes on in the background. */
  closed?: ClosedDelete;
}

/** Counted by user and not by key, or a new key would be a way round it. */
export async function spendDeleteAllowance(services: Services, actor: ProjectActor): Promise<void> {
  const attempts = services.settings.DELETE_RATE_PER_MINUTE;
  await spendAttempt(services, {
    key: `delete:${actor.userId}`,
    attempts,
    windowSeconds: 60,
    noun: "deletes",
  });
}

/** What both log lines of a delete say. */
function logged({ id, projectId, userId, count, params }: DeleteRun): Record<string, unknown> {
  const { purge_history, source, selection_id } = params;
  return {
    admin_id: userId,
    project_id: projectId,
    operation_id: id,
    count,
    purge_history,
    source,
    selection_id,
  };
}

/** Logs the request, and gives its audit entry. */
export function auditRequest({ log }: Services, run: DeleteRun): SQL {
  log.info("device.hard_delete.request", logged(run));
  return runAuditEntry(
    "device.hard_delete.request",
    sql`run.params || jsonb_build_object('count', ${run.count}::int)`,
    sql`from bulk_operation_runs run where run.id = ${run.id}`,
  );
}

export function opening(
  services: Services,
  author: Author & { projectId: string },
  run: DeleteRun,
  {
    malformed = [],
    held,
    idempotency,
  }: { malformed?: RunFailure[]; held?: SetAside; idempotency?: Idempotency } = {},
): [SQL, SQL] {
  const { id, params, count: totalItems } = run;
  // What is sent in place of an id is most often a serial number, which must not outlive its device.
  const skipped = malformed.map((failure, at) => ({ ...failure, id: `[entry ${at + 1}]` }));
  return [
    openRun(services, author, {
      id,
      resource: "devices",
      action: "delete",
      params,
      notBefore: params.not_before,
      totalItems,
      skipped: [...skipped, ...(held?.listed ?? [])],
      skippedCount: skipped.length + (held?.count ?? 0),
      idempotency,
    }),
    auditRequest(services, run),
  ];
}

/** The last statement gives a ClosedDelete. `spentMs` is the time before the run was opened. */
export function closing({ id, params, count }: DeleteRun, spentMs = 0): SQL[] {
  const status = params.purge_history ? (params.export ? "waiting" : "queued") : "kept";
  return [
    ...(params.export ? [createExport(id)] : []),
    closeDelete(id, { status, unlinkTables: params.unlink_tables }, sql`${count}::int`, spentMs),
  ];
}

/** Starts the background work of a delete whose closing has committed. */
export function followUp(services: Services, run: DeleteRun, closed: Omit<ClosedDelete, "errors">): void {
  const { deleted, skipped, revoked, duration_ms } = closed;
  services.log.info("device.hard_delete.completed", { ...logged(run), deleted, skipped, duration_ms });
  if (revoked > 0) services.defer(announceRevocations(services, run.id, revoked));
  if (closed.purge_status === "queued") services.defer(enqueuePurge(services, run.id));
  if (deleted > 0 && run.params.export) services.defer(enqueueExport(services, run.id));
}

/**
 * The one delete routine. Up to a batch of devices go at once, in one transaction and one round trip.
 * More than that, or a delete that has to wait, is frozen into a run that takes the same steps later.
 */
export async function deleteDevices(
  services: Services,
  actor: ProjectActor,
  { targets, params, expectedHolds, idempotency, startedAt }: DeleteOrder,
): Promise<DeleteOutcome> {
  const { projectId, userId } = actor;
  const unheld = expectedHolds ? await setHeldAside(services, projectId, targets, expectedHolds) : undefined;
  // After every other check, so that a refused request does not use up the allowance.
  await spendDeleteAllowance(services, actor);
  const run = { id: crypto.randomUUID(), projectId, userId, count: targets.count, params };
  const open = opening(services, actor, run, {
    malformed: targets.malformed,
    held: unheld?.held,
    idempotency,
  });
  if (targets.count <= MAX_BULK_DELETE_DEVICES && !params.not_before) {
    const remove = removeDevices(run.id, projectId, uuidArray(await allIds(unheld ?? targets)), params);
    const [closed] =
      (await unlessGuarded(
        transact<ClosedDelete>(services.db, [...open, ...remove, ...closing(run, Date.now() - startedAt)]),
      )) ?? [];
    if (closed) {
      followUp(services, run, closed);
      return { runId: run.id, closed };
    }
  }
  await copyIds(services, run.id, unheld ?? targets);
  await transact(services.db, [...open, admit(run.id, "devices")]);
  await enqueueRun(services, run.id);
  return { runId: run.id };
}
