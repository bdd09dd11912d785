import { and, eq, sql } from "drizzle-orm";
import {
  deliveryList,
  deliveryParams,
  deliveryQuery,
  type Webhook,
} from "../../../contract/activity/webhooks.ts";
import { idParams, ok } from "../../../contract/fields.ts";
import { queryRows } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { auditLog } from "../../../db/schema/operations.ts";
import { deliveries } from "../../../db/schema/webhooks.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { sendJob } from "../../../engine/jobs.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import { describeWebhook, findWebhook, PATH } from "./find.ts";
import { WEBHOOK_JOB } from "./job.ts";

function requireOn({ enabled }: Webhook): void {
  if (!enabled) throw new ApiError("Conflict", "This webhook is switched off. Switch it on first.");
}

export const listDeliveries = route({
  method: "GET",
  path: `${PATH}/:id/deliveries`,
  summary: "A webhook's deliveries, newest first",
  access: "project_manage",
  params: idParams,
  query: deliveryQuery,
  response: deliveryList,
  async handle({ services, actor, params, query }) {
    const hook = await findWebhook(services, actor, params.id);
    const paging = keyset({ name: "deliveries", keys: [deliveries.audit_id], descending: true }, query);
    const { rows, next_cursor } = paging.page(
      await services.db
        .select({ row: deliveries, event: auditLog.event, position: paging.position })
        .from(deliveries)
        .innerJoin(auditLog, eq(auditLog.id, deliveries.audit_id))
        .where(
          and(
            eq(deliveries.webhook_id, hook.id),
            query.status && eq(deliveries.status, query.status),
            paging.after,
          ),
        )
        .orderBy(paging.orderBy)
        .limit(paging.limit),
    );
    const shown = rows.map(({ event, row: { webhook_id: _, due_at, ...row } }) => ({
      ...row,
      event,
      next_attempt_at: row.status === "pending" ? due_at : null,
    }));
    return { deliveries: shown, next_cursor };
  },
});

export const resendDelivery = route({
  method: "POST",
  path: `${PATH}/:id/deliveries/:delivery_id/resend`,
  summary: "Send a delivery again now, under the same webhook-id and with all its retries",
  access: "project_manage",
  params: deliveryParams,
  statuses: [202],
  response: ok,
  async handle({ services, actor, params }) {
    const hook = await findWebhook(services, actor, params.id);
    requireOn(hook);
    const queued = await queryRows(
      services.db,
      sql`
        update webhook_deliveries set status = 'pending', attempts = 0, due_at = now()
        where id = ${uuidOrNotFound(params.delivery_id, "delivery")} and webhook_id = ${hook.id} returning 1`,
    );
    if (queued.length === 0) throw notFound("delivery");
    await sendJob(services, WEBHOOK_JOB, hook.id);
    return { ok: true as const };
  },
});

export const testWebhook = route({
  method: "POST",
  path: `${PATH}/:id/test`,
  summary: "Send a webhook.tested event to this webhook alone",
  access: "project_manage",
  params: idParams,
  statuses: [202],
  response: ok,
  async handle({ services, actor, params }) {
    const hook = await findWebhook(services, actor, params.id);
    requireOn(hook);
    await services.db.execute(auditEntry(services, actor, "webhook.tested", describeWebhook(hook)));
    return { ok: true as const };
  },
});
