import {
  type CleanupResult,
  cleanupCounts,
  cleanupRequest,
  cleanupResponse,
} from "../../../contract/deletion/cleanup.ts";
import { CLEANUP_TYPES, type CleanupType } from "../../../contract/deletion/cleanup-values.ts";
import { idempotencyHeaders } from "../../../contract/deletion/devices.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import { loadRun } from "../../../engine/runs/advance.ts";
import { onceForKey } from "../../../engine/runs/idempotency.ts";
import type { RunRow } from "../../../engine/runs/kind.ts";
import { refuseWithdrawn } from "../../../engine/runs/waiting.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { Reply, route } from "../../../platform/route.ts";
import { enterProject } from "../../access/auth/authorize.ts";
import { readCount } from "../eraser/count.ts";
import { requireOwner } from "../owner.ts";
import { type Sizes, sizesOf, tallyOf } from "./measure.ts";
import { cleanupMessage } from "./messages.ts";
import { previewCleanup } from "./preview.ts";
import { startCleanup } from "./start.ts";

function replyFor(run: RunRow, type: CleanupType): Reply<CleanupResult> {
  refuseWithdrawn(run);
  const stage = run.status === "running" || run.status === "pending" ? run.status : "done";
  const result = {
    success: true as const,
    message:
      stage === "done"
        ? cleanupMessage(type, stage, run.succeeded, run.skipped)
        : cleanupMessage(type, stage, run.total_items, 0),
    status: run.status,
    deletedCount: run.succeeded,
    type,
    skipped: run.skipped,
    request_id: run.request_id,
    operation_id: run.id,
    total_items: run.total_items,
    rows: run.rows_removed,
  };
  return new Reply(result, { status: stage === "done" ? 200 : 202 });
}

/** This route's clients know two refusals by other names. */
function renameRefusal(error: ApiError): ApiError {
  if (error.code === "AuthError") return new ApiError("Unauthorized", error.message, error.extras);
  return error.extras.atFault?.includes("type") ? new ApiError("Invalid type", error.message) : error;
}

export const cleanUp = route({
  method: "DELETE",
  path: "/api/cleanup",
  summary: "Delete one type of a project's data, or all of it; owners only",
  access: { account: "data_cleanup" },
  headers: idempotencyHeaders,
  body: cleanupRequest,
  statuses: [200, 202],
  response: cleanupResponse,
  onError: renameRefusal,
  async handle({ services, actor: account, headers, body }) {
    const actor = await enterProject(services, account, body.projectId, "data_cleanup");
    requireOwner(actor);
    if (body.dry_run) return previewCleanup(services, actor.projectId, body.type);

    const runId = await onceForKey(services, actor, {
      key: headers["idempotency-key"],
      request: body,
      perform: (idempotency) => startCleanup(services, actor, body, idempotency),
      replay: (earlier) => earlier.id,
    });
    const run = await loadRun(services, runId);
    if (!run) throw notFound("operation");
    return replyFor(run, body.type);
  },
});

export const countCleanable = route({
  method: "GET",
  path: "/api/cleanup/counts",
  summary: "How many items each type of cleanup covers now",
  access: RUN_SCOPES.cleanup,
  response: cleanupCounts,
  async handle({ services, actor }) {
    const parts = CLEANUP_TYPES.filter((type) => type !== "all");
    const sizes = await readCount<Sizes>(services.db, sizesOf(actor.projectId, parts));
    return cleanupCounts.parse(Object.fromEntries(CLEANUP_TYPES.map((type) => [type, tallyOf(sizes, type)])));
  },
});
