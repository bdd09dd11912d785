import type { SQL } from "drizzle-orm";
import type { RunFailure } from "../../../contract/activity/runs.ts";
import { onlyRow, transact, uuidArray } from "../../../db/client.ts";
import type { Author } from "../../../engine/audit.ts";
import { enqueuePurge } from "../../../engine/purge/job.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import { openRun } from "../../../engine/runs/open.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import type { Services } from "../../../platform/services.ts";
import { announceRevocations } from "../../fleet/tokens/publish.ts";
import { createExport, enqueueExport } from "../exports/job.ts";
import { auditRequest, type ClosedDelete, closeDelete, removeDevices } from "./statements.ts";

/** How a delete is carried out. It is also the run's `params`, so a background step can read it back. */
export type DeleteParams = {
  /** How the devices were chosen. */
  source: string;
  selection_id: string | null;
  filter?: Record<string, unknown>;
  purge_history: boolean;
  export?: boolean;
  spare_seen_after?: string;
  api_key_id?: string;
};

export interface DeleteOrder {
  /** Frozen ids in lower case, without repeats. */
  ids: readonly string[];
  /** What was asked for but is no id at all. */
  malformed?: RunFailure[];
  purgeHistory: boolean;
  exports?: boolean;
  spareSeenAfter?: string;
  /** How the devices were chosen, for the run and the audit log. */
  source: { source: string; selection_id?: string; filter?: Record<string, unknown> };
  idempotency?: Idempotency;
  startedAt: number;
}

export interface DeleteOutcome extends ClosedDelete {
  runId: string;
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

/** A delete's run, as far as its phases need to know it. */
export interface DeleteRun {
  id: string;
  projectId: string;
  userId: number | null;
  count: number;
  params: DeleteParams;
}

export function describeRun(
  id: string,
  author: Author & { projectId: string },
  count: number,
  order: Omit<DeleteOrder, "ids" | "startedAt">,
): DeleteRun {
  const params = {
    selection_id: null,
    ...order.source,
    purge_history: order.purgeHistory,
    export: order.exports || undefined,
    spare_seen_after: order.spareSeenAfter,
    api_key_id: author.key?.id,
  };
  return { id, projectId: author.projectId, userId: author.userId, count, params };
}

/** What both log lines of a delete say. */
export function logged({ id, projectId, userId, count, params }: DeleteRun): Record<string, unknown> {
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

export function opening(
  services: Services,
  author: Author & { projectId: string },
  run: DeleteRun,
  { malformed, idempotency }: Pick<DeleteOrder, "malformed" | "idempotency">,
): [SQL, SQL] {
  services.log.info("device.hard_delete.request", logged(run));
  const { id, params, count: totalItems } = run;
  return [
    openRun(services, author, {
      id,
      resource: "devices",
      action: "delete",
      params,
      totalItems,
      skipped: malformed,
      idempotency,
    }),
    auditRequest(id),
  ];
}

export function removing({ id, projectId, params }: DeleteRun, ids: SQL): SQL {
  return removeDevices(id, projectId, ids, {
    spareSeenAfter: params.spare_seen_after,
    exports: params.export,
  });
}

/** The last statement gives a ClosedDelete. */
export function closing({ id, params }: DeleteRun, spentMs: number): SQL[] {
  const status = params.purge_history ? (params.export ? "waiting" : "queued") : "kept";
  return [...(params.export ? [createExport(id)] : []), closeDelete(id, { status }, spentMs)];
}

/** Starts the background work of a delete whose closing has committed. */
export function followUp(services: Services, run: DeleteRun, closed: Omit<ClosedDelete, "errors">): void {
  const { deleted, skipped, revoked, duration_ms } = closed;
  services.log.info("device.hard_delete.completed", { ...logged(run), deleted, skipped, duration_ms });
  if (revoked > 0) services.defer(announceRevocations(services, run.id, revoked));
  if (closed.purge_status === "queued") services.defer(enqueuePurge(services, run.id));
  if (deleted > 0 && run.params.export) services.defer(enqueueExport(services, run.id));
}

/** The one delete routine: one transaction in one round trip, whatever the number of devices. */
export async function deleteDevices(
  services: Services,
  author: Author & { projectId: string },
  order: DeleteOrder,
): Promise<DeleteOutcome> {
  const run = describeRun(
    crypto.randomUUID(),
    author,
    order.ids.length + (order.malformed?.length ?? 0),
    order,
  );
  const closed = onlyRow(
    await transact<ClosedDelete>(services.db, [
      ...opening(services, author, run, order),
      removing(run, uuidArray(order.ids)),
      ...closing(run, Date.now() - order.startedAt),
    ]),
  );
  followUp(services, run, closed);
  return { ...closed, runId: run.id };
}
