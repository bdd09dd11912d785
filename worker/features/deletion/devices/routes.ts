import { z } from "zod";
import type { Run } from "../../../contract/activity/runs.ts";
import {
  type BulkDeleteRequest,
  type BulkDeleteResponse,
  bulkDeleteRequest,
  bulkDeleteResponse,
  deleteDeviceQuery,
  deletePreview,
  idempotencyHeaders,
} from "../../../contract/deletion/devices.ts";
import { type PendingDelete, pendingDelete } from "../../../contract/deletion/guard.ts";
import { idParams } from "../../../contract/fields.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../../contract/limits.ts";
import { type Idempotency, onceForKey } from "../../../engine/runs/idempotency.ts";
import { readRun } from "../../../engine/runs/read.ts";
import { refuseWithdrawn } from "../../../engine/runs/waiting.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { type Reply, route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { findDevice } from "../../fleet/find.ts";
import { requireOneChunk, resolveTargets, type Targets } from "../../fleet/targets.ts";
import { pendingReply } from "../guard/admit.ts";
import { deleteDevices } from "./delete-devices.ts";
import { refuseMisplacedOptions } from "./misplaced-options.ts";
import { paramsOf, previewDelete, skippedIds } from "./request.ts";

const TOO_MANY =
  'Delete in smaller chunks, or send it to POST /api/bulk-operations as resource "devices", action "delete", which runs in the background.';

async function targetsOf(
  services: Services,
  actor: ProjectActor,
  request: BulkDeleteRequest,
): Promise<Targets> {
  const targets = await resolveTargets(services, actor, request);
  requireOneChunk(targets, TOO_MANY);
  return targets;
}

type Answer = BulkDeleteResponse | Reply<PendingDelete>;

function answerFrom(run: Run, request: BulkDeleteRequest): Answer {
  if (run.status === "pending" || run.status === "running") return pendingReply(run);
  refuseWithdrawn(run);
  const { succeeded: deleted, skipped, request_id, id: operation_id } = run;
  return { deleted, skipped, request_id, operation_id, errors: skippedIds(request, run.failures) };
}

async function perform(
  services: Services,
  actor: ProjectActor,
  request: BulkDeleteRequest,
  idempotency?: Idempotency,
): Promise<Answer> {
  const startedAt = Date.now();
  const targets = await targetsOf(services, actor, request);
  const params = paramsOf(targets, request);
  const order = { targets, params, expectedHolds: request.expected_holds, idempotency, startedAt };
  const { runId, closed } = await deleteDevices(services, actor, order);
  if (!closed) return answerFrom(await readRun(services, actor, runId), request);
  const { deleted, skipped, errors } = closed;
  return {
    deleted,
    skipped,
    request_id: services.requestId,
    operation_id: runId,
    errors: skippedIds(request, errors),
  };
}

export const bulkDelete = route({
  method: "POST",
  path: "/admin/devices/bulk-delete",
  summary: "Delete devices by id or by selection, revoke their tokens and purge their history",
  access: "device_manage",
  headers: idempotencyHeaders,
  body: bulkDeleteRequest,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  statuses: [200, 202],
  response: z.union([bulkDeleteResponse, deletePreview, pendingDelete]),
  async handle({ services, actor, headers, body }) {
    if (body.dry_run) return previewDelete(services, actor, await targetsOf(services, actor, body), body);
    return onceForKey(services, actor, {
      key: headers["idempotency-key"],
      // As it was hashed when leaving the option out meant false.
      request: { ...body, spare_checked_in: body.spare_checked_in ?? false },
      perform: (idempotency) => perform(services, actor, body, idempotency),
      replay: (run) => answerFrom(run, body),
    });
  },
});

export const deleteOne = route({
  method: "DELETE",
  path: "/admin/devices/:id",
  summary: "Delete one device",
  access: "device_manage",
  params: idParams,
  query: deleteDeviceQuery,
  statuses: [200, 202],
  response: z.union([bulkDeleteResponse, pendingDelete]),
  async handle({ services, actor, request: sent, params, query }) {
    await refuseMisplacedOptions(sent);
    const { id } = await findDevice(services, actor, params.id);
    const request = bulkDeleteRequest.parse({
      ...query,
      device_ids: [id],
      purge_history: query.purge_history === "true",
    });
    return perform(services, actor, request);
  },
});
