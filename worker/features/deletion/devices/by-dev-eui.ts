import { sql } from "drizzle-orm";
import { z } from "zod";
import {
  type PendingDelete,
  pendingDelete,
  type WaitOptions,
  waitOptions,
} from "../../../contract/deletion/guard.ts";
import {
  type DeleteDevEuiResponse,
  deleteDevEuiQuery,
  deleteDevEuiResponse,
  devEuiParams,
} from "../../../contract/sources/lorawan/devices.ts";
import { onlyRow, queryRows, uuidArray } from "../../../db/client.ts";
import { devices } from "../../../db/schema/devices.ts";
import { readRun } from "../../../engine/runs/read.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { Reply, route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { hasDevEui, readDevEui, unknownDevEui } from "../../sources/lorawan/find.ts";
import { FRAMES } from "../../sources/lorawan/history.ts";
import { devEuiHash } from "../../sources/lorawan/tombstones.ts";
import { pendingReply } from "../guard/admit.ts";
import { deleteDevices } from "./delete-devices.ts";
import { refuseMisplacedOptions } from "./misplaced-options.ts";
import { waitParams } from "./params.ts";
import { measureFootprint } from "./preview.ts";

interface Target {
  id: string;
  devEui: string;
  hash: string;
}

function onHold(devEui: string, reason: string): ApiError {
  return new ApiError("Conflict", `Device ${devEui} is on hold: ${reason}. Release the hold to delete it.`, {
    fields: { reason: "on_hold", hold_reason: reason },
  });
}

async function findTarget({ db }: Services, projectId: string, devEui: string): Promise<Target> {
  const [found] = await db
    .select({ id: devices.id, hold: devices.hold_reason, hash: devEuiHash(projectId, devEui) })
    .from(devices)
    .where(hasDevEui(projectId, devEui));
  if (!found) throw unknownDevEui(devEui);
  if (found.hold !== null) throw onHold(devEui, found.hold);
  return { ...found, devEui };
}

async function preview(services: Services, projectId: string, target: Target): Promise<DeleteDevEuiResponse> {
  const ids = uuidArray([target.id]);
  const { rows } = await measureFootprint(services, projectId, ids, { tables: historyTables });
  return { dev_eui: target.devEui, deleted_frames: rows[FRAMES] ?? 0, dry_run: true, rows };
}

/** No frame can arrive any more, and the purge counts each one as it removes it, so the sum is exact. */
async function countFrames({ db }: Services, deviceId: string, runId: string): Promise<number> {
  const rows = await queryRows<{ frames: number }>(
    db,
    sql`
      select (rows_deleted ->> ${FRAMES}::text)::int
        + (select count(*)::int from lorawan_frames where device_id = ${deviceId}) as frames
      from purge_jobs where run_id = ${runId}`,
  );
  return onlyRow(rows).frames;
}

async function remove(
  services: Services,
  actor: ProjectActor,
  { id, devEui, hash }: Target,
  options: WaitOptions,
): Promise<Reply<DeleteDevEuiResponse | PendingDelete>> {
  const startedAt = Date.now();
  const logged = { admin_id: actor.userId, user: actor.username, device_id: id, dev_eui: devEui };
  services.log.info("lorawan.delete.request", logged);
  const params = {
    source: "dev_eui",
    selection_id: null,
    dev_eui_hash: hash,
    purge_history: true,
    ...waitParams(options),
  };
  const targets = { count: 1, chunks: () => [[id]], malformed: [] };
  const { closed, runId } = await deleteDevices(services, actor, { targets, params, startedAt });
  if (!closed) return pendingReply(await readRun(services, actor, runId));
  // A hold or another delete came between the look-up and the lock.
  const [skipped] = closed.errors;
  if (skipped)
    throw skipped.reason === "on_hold" ? onHold(devEui, skipped.detail ?? "") : unknownDevEui(devEui);

  const deleted_frames = await countFrames(services, id, runId);
  services.log.info("lorawan.delete.completed", { ...logged, operation_id: runId, deleted_frames });
  return new Reply({ dev_eui: devEui, deleted_frames }, { headers: { "X-Operation-Id": runId } });
}

export const deleteByDevEui = route({
  method: "DELETE",
  path: "/devices/:dev_eui",
  summary: "Delete a LoRaWAN device and all its frames",
  access: "device_manage",
  params: devEuiParams,
  query: deleteDevEuiQuery.extend(waitOptions),
  statuses: [200, 202],
  response: z.union([deleteDevEuiResponse, pendingDelete]),
  // LoRaDB's clients know this message word for word.
  onError: (error) =>
    error.code === "AuthError" ? new ApiError("AuthError", "Authentication failed", error.extras) : error,
  async handle({ services, actor, request, params, query }) {
    await refuseMisplacedOptions(request);
    const target = await findTarget(services, actor.projectId, readDevEui(params.dev_eui));
    return query.dry_run === "true"
      ? preview(services, actor.projectId, target)
      : remove(services, actor, target, query);
  },
});
