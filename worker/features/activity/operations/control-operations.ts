import { sql } from "drizzle-orm";
import { z } from "zod";
import { run, startRunRequest } from "../../../contract/activity/runs.ts";
import { deletePreview, idempotencyHeaders } from "../../../contract/deletion/devices.ts";
import { idParams } from "../../../contract/fields.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../../contract/limits.ts";
import { endRun, findKind } from "../../../engine/runs/advance.ts";
import { onceForKey } from "../../../engine/runs/idempotency.ts";
import { readRun, startedReply } from "../../../engine/runs/read.ts";
import { cancelPending, changePending, claimPending } from "../../../engine/runs/waiting.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { requireScope } from "../../access/auth/authorize.ts";
import { requireOwner } from "../../deletion/owner.ts";
import { undoing } from "../../deletion/restore/undo.ts";
import { anyRunScope } from "./read-operations.ts";
import { findRun, runKinds } from "./run-kinds.ts";

/** A run that the actor may steer, which takes the scope that starting it took. */
async function controlledRun(services: Services, actor: ProjectActor, id: string) {
  const { row, kind } = await findRun(services, actor, id);
  requireScope(actor, kind.scope);
  // Whoever may approve a request may also turn it down.
  if (kind.resource === "cleanup" && row.status !== "pending") requireOwner(actor);
  return { row, kind };
}

export const startOperation = route({
  method: "POST",
  path: "/api/bulk-operations",
  summary: "Run an action on many items; each action needs its own scope",
  access: anyRunScope,
  headers: idempotencyHeaders,
  body: startRunRequest,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  statuses: [200, 202],
  response: z.union([run, deletePreview]),
  async handle({ services, actor, headers, body }) {
    const kind = findKind(runKinds, body);
    const start = kind?.start;
    if (!start) {
      const offered = runKinds.filter((other) => other.start && other.resource === body.resource);
      const names = offered.map(({ action }) => action).join(", ") || "no action here";
      throw new ApiError("InvalidRequest", `action: ${body.resource} takes ${names}.`);
    }
    requireScope(actor, kind.scope);
    if (body.params.dry_run === true && kind.preview) return kind.preview(services, actor, body);
    return onceForKey(services, actor, {
      key: headers["idempotency-key"],
      request: body,
      perform: async (once) =>
        startedReply(await readRun(services, actor, await start(services, actor, body, once))),
      replay: startedReply,
    });
  },
});

export const cancelOperation = route({
  method: "POST",
  path: "/api/bulk-operations/:id/cancel",
  summary: "Stop a run; what it has done stays done",
  access: anyRunScope,
  params: idParams,
  response: run,
  async handle({ services, actor, params }) {
    const { row, kind } = await controlledRun(services, actor, params.id);
    const undo = undoing(services, actor, row);
    const why = `Cancelled by ${actor.username}`;
    const withdrawal = cancelPending(services, actor, sql`id = ${row.id} and status = 'pending'`, why);
    if (
      row.status === "pending" &&
      (await changePending(services, [claimPending(row.id), withdrawal, ...undo]))
    )
      return readRun(services, actor, row.id);
    if ((kind.runsToEnd || undo.length > 0) && row.status !== "cancelled")
      throw new ApiError("Conflict", "This operation always runs to its end.");
    const cancelled = await endRun(services, kind, row, "cancelled", why);
    if (!cancelled && row.status !== "cancelled")
      throw new ApiError("Conflict", "This operation has already ended.");
    return readRun(services, actor, row.id);
  },
});

export const retryOperation = route({
  method: "POST",
  path: "/api/bulk-operations/:id/retry",
  summary: "Start a new run for the items that an ended one failed or did not reach",
  access: anyRunScope,
  params: idParams,
  statuses: [200, 202],
  response: run,
  async handle({ services, actor, params }) {
    const { row, kind } = await controlledRun(services, actor, params.id);
    if (row.status === "running" || row.status === "pending")
      throw new ApiError("Conflict", "This operation is still running. Wait for its end.");
    if (!kind.retry) throw new ApiError("Conflict", "This operation has no retry. Start it again instead.");
    return startedReply(await readRun(services, actor, await kind.retry(services, actor, row)));
  },
});
