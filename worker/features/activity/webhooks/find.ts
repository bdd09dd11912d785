import { and, eq, ne, type SQL, sql } from "drizzle-orm";
import type { Webhook } from "../../../contract/activity/webhooks.ts";
import { webhooks } from "../../../db/schema/webhooks.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import type { Services } from "../../../platform/services.ts";

export const PATH = "/admin/webhooks";

export const webhookColumns = {
  id: webhooks.id,
  url: webhooks.shown_url,
  format: webhooks.format,
  events: webhooks.events,
  enabled: sql<boolean>`state = 'on'`,
  gone: sql<boolean>`state = 'gone'`,
  last_error: sql<string | null>`(
    select error from webhook_deliveries where webhook_id = webhooks.id and attempted_at is not null
    order by audit_id desc limit 1)`,
  created_by: webhooks.created_by,
  created_at: webhooks.created_at,
};

export function ownedBy(actor: ProjectActor): SQL | undefined {
  return and(eq(webhooks.project_id, actor.projectId), ne(webhooks.state, "removed"));
}

export async function findWebhook({ db }: Services, actor: ProjectActor, id: string): Promise<Webhook> {
  const [found] = await db
    .select(webhookColumns)
    .from(webhooks)
    .where(and(ownedBy(actor), eq(webhooks.id, uuidOrNotFound(id, "webhook"))));
  if (!found) throw notFound("webhook");
  return found;
}

/** For an audit entry. Viewers read those, so it holds no more of the URL than its host. */
export function describeWebhook({ id, url, format }: Pick<Webhook, "id" | "url" | "format">) {
  return { webhook_id: id, host: new URL(url).host, format };
}
