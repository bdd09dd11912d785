import { z } from "zod";
import {
  type BulkDeleteRequest,
  type BulkDeleteResponse,
  bulkDeleteRequest,
  bulkDeleteResponse,
  deleteDeviceQuery,
  deletePreview,
  idempotencyHeaders,
} from "../../../contract/deletion/devices.ts";
import { idParams } from "../../../contract/fields.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../../contract/limits.ts";
import { type Idempotency, onceForKey } from "../../../engine/runs/idempotency.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { findDevice } from "../../fleet/find.ts";
import { requireOneChunk, resolveTargets, type Targets } from "../../fleet/targets.ts";
import { deleteNow, previewDelete, skippedIds } from "./request.ts";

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

async function perform(
  services: Services,
  actor: ProjectActor,
  request: BulkDeleteRequest,
  idempotency?: Idempotency,
): Promise<BulkDeleteResponse> {
  const attempt = { idempotency, startedAt: Date.now() };
  const targets = await targetsOf(services, actor, request);
  const { deleted, skipped, errors, runId } = await deleteNow(services, actor, targets, request, attempt);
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
  response: z.union([bulkDeleteResponse, deletePreview]),
  async handle({ services, actor, headers, body }) {
    if (body.dry_run) return previewDelete(services, actor, await targetsOf(services, actor, body), body);
    return onceForKey(services, actor, {
      key: headers["idempotency-key"],
      request: body,
      perform: (idempotency) => perform(services, actor, body, idempotency),
      replay: (run) => ({
        deleted: run.succeeded,
        skipped: run.skipped,
        request_id: run.request_id,
        operation_id: run.id,
        errors: skippedIds(body, run.failures),
      }),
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
  response: bulkDeleteResponse,
  async handle({ services, actor, params, query }) {
    const { id } = await findDevice(services, actor, params.id);
    const request = bulkDeleteRequest.parse({
      device_ids: [id],
      purge_history: query.purge_history === "true",
    });
    return perform(services, actor, request);
  },
});
