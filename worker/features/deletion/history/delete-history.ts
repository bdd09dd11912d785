import { z } from "zod";
import { run } from "../../../contract/activity/runs.ts";
import { idempotencyHeaders } from "../../../contract/deletion/devices.ts";
import { waitOptions } from "../../../contract/deletion/guard.ts";
import { deleteHistoryRequest, historyPreview } from "../../../contract/deletion/rules.ts";
import { transact } from "../../../db/client.ts";
import { onceForKey } from "../../../engine/runs/idempotency.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { readRun, startedReply } from "../../../engine/runs/read.ts";
import { Reply, route } from "../../../platform/route.ts";
import { historyTables } from "../../sources/index.ts";
import { spendDeleteAllowance } from "../devices/delete-devices.ts";
import { waitOf } from "../guard/admit.ts";
import { requireOwner } from "../owner.ts";
import { type HistoryParams, measureHistory, openHistoryDelete } from "./run.ts";

export const deleteHistory = route({
  method: "POST",
  path: "/api/cleanup/history",
  summary: "Delete history by date range or device, while the devices stay; owners only",
  access: "data_cleanup",
  headers: idempotencyHeaders,
  body: deleteHistoryRequest.safeExtend(waitOptions),
  statuses: [202, 200],
  response: z.union([run, historyPreview]),
  async handle({ services, actor, headers, body }) {
    requireOwner(actor);
    const now = new Date().toISOString();
    const params: HistoryParams = {
      tables: [...new Set(body.tables ?? historyTables.map(({ name }) => name))],
      from: body.from ?? null,
      to: body.to && body.to < now ? body.to : now,
      device_ids: body.device_ids ?? null,
      reason: body.reason || undefined,
      not_before: waitOf(body),
    };
    if (body.dry_run) {
      return new Reply(
        { dry_run: true as const, ...(await measureHistory(services, actor.projectId, params)) },
        { status: 200 },
      );
    }
    const started = await onceForKey(services, actor, {
      key: headers["idempotency-key"],
      request: body,
      async perform(idempotency) {
        const size = await measureHistory(services, actor.projectId, params);
        await spendDeleteAllowance(services, actor);
        const id = crypto.randomUUID();
        await transact(services.db, openHistoryDelete(services, actor, { id, params, size, idempotency }));
        await enqueueRun(services, id);
        return readRun(services, actor, id);
      },
      replay: (earlier) => earlier,
    });
    return started.status === "pending" ? startedReply(started) : started;
  },
});
