import { and, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { MAX_WEBHOOKS } from "../../../contract/activity/webhook-values.ts";
import {
  createdWebhook,
  createWebhookRequest,
  updateWebhookRequest,
  webhook,
  webhookList,
} from "../../../contract/activity/webhooks.ts";
import { idParams, ok, pageQuery } from "../../../contract/fields.ts";
import { jsonb, textArray, transact } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { webhooks } from "../../../db/schema/webhooks.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { requireScope } from "../../access/auth/authorize.ts";
import { newEndpoint } from "./endpoint.ts";
import { describeWebhook, findWebhook, ownedBy, PATH, webhookColumns } from "./find.ts";
import { shownUrl, urlFault, usualFormat } from "./url.ts";

const eventList = (events: string[] | null): SQL => (events ? textArray(events) : sql`null::text[]`);

export const createWebhook = route({
  method: "POST",
  path: PATH,
  summary: "Send the project's audit events to a URL; it also takes audit_read",
  access: "project_manage",
  body: createWebhookRequest,
  statuses: [201],
  response: createdWebhook,
  async handle({ services, actor, request, body }) {
    requireScope(actor, "audit_read");
    const fault = urlFault(body.url, services.settings.WEBHOOK_ALLOW_LOOPBACK);
    if (fault) throw new ApiError("InvalidRequest", `url: ${fault}.`);
    const target = new URL(body.url);
    const { format = usualFormat(target), events = null } = body;
    const id = crypto.randomUUID();
    const url = shownUrl(target, format);
    const { secret, sealed } = await newEndpoint(services.settings, id, target.href);
    const details = { ...describeWebhook({ id, url, format }), events };
    const added = await transact(services.db, [
      sql`select pg_advisory_xact_lock(hashtextextended(${`webhooks:${actor.projectId}`}, 0))`,
      sql`
        with added as (
          insert into webhooks (id, project_id, format, events, sealed, shown_url, origin, created_by)
          select ${id}, ${actor.projectId}, ${format}, ${eventList(events)}, ${sealed}, ${url},
            ${new URL(request.url).origin}, ${actor.username}
          where (select count(*) from webhooks where ${ownedBy(actor)}) < ${MAX_WEBHOOKS}
          returning 1
        )
        ${auditEntry(services, actor, "webhook.created", details, sql`from added`)}`,
    ]);
    if (added.length === 0)
      throw new ApiError("Conflict", `A project has at most ${MAX_WEBHOOKS} webhooks. Remove one first.`);
    return { id, secret };
  },
});

export const listWebhooks = route({
  method: "GET",
  path: PATH,
  summary: "List the project's webhooks",
  access: "project_manage",
  query: z.strictObject(pageQuery),
  response: webhookList,
  async handle({ services, actor, query }) {
    const ordering = { name: "webhooks", keys: [webhooks.created_at, webhooks.id], descending: false };
    const paging = keyset(ordering, query);
    const { rows, next_cursor } = paging.page(
      await services.db
        .select({ ...webhookColumns, position: paging.position })
        .from(webhooks)
        .where(and(ownedBy(actor), paging.after))
        .orderBy(paging.orderBy)
        .limit(paging.limit),
    );
    return { webhooks: rows, next_cursor };
  },
});

export const showWebhook = route({
  method: "GET",
  path: `${PATH}/:id`,
  summary: "One webhook",
  access: "project_manage",
  params: idParams,
  response: webhook,
  handle: ({ services, actor, params }) => findWebhook(services, actor, params.id),
});

export const updateWebhook = route({
  method: "PATCH",
  path: `${PATH}/:id`,
  summary: "Change a webhook's events, or switch it on or off; the webhook itself is told",
  access: "project_manage",
  params: idParams,
  body: updateWebhookRequest,
  response: webhook,
  async handle({ services, actor, params, body }) {
    const found = await findWebhook(services, actor, params.id);
    requireScope(actor, "audit_read");
    const events = body.events === undefined ? sql`events` : eventList(body.events);
    const state = body.enabled
      ? sql`'on'`
      : sql`case when state = 'on' and ${body.enabled === false} then 'off' else state end`;
    const details = sql`${jsonb(describeWebhook(found))} || to_jsonb(changed)`;
    await services.db.execute(sql`
      with changed as (
        update webhooks set events = ${events}, state = ${state}
        where id = ${found.id} and ${ownedBy(actor)} and (events, state) is distinct from (${events}, ${state})
        returning events, state = 'on' as enabled
      )
      ${auditEntry(services, actor, "webhook.updated", details, sql`from changed`)}`);
    return findWebhook(services, actor, found.id);
  },
});

export const deleteWebhook = route({
  method: "DELETE",
  path: `${PATH}/:id`,
  summary: "Remove a webhook; it still gets what is pending, and word of its removal",
  access: "project_manage",
  params: idParams,
  response: ok,
  async handle({ services, actor, params }) {
    const found = await findWebhook(services, actor, params.id);
    const locked = sql`from webhooks where id = ${found.id} and ${ownedBy(actor)} for no key update`;
    await transact(services.db, [
      // First, while the webhook still gets deliveries.
      auditEntry(services, actor, "webhook.deleted", describeWebhook(found), locked),
      sql`update webhooks set state = 'removed' where id = ${found.id}`,
    ]);
    return { ok: true as const };
  },
});
