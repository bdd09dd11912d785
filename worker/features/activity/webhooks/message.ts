import type { AuditEntry } from "../../../contract/activity/audit.ts";
import type { Webhook } from "../../../contract/activity/webhooks.ts";
import { toIso } from "../../../db/schema/columns.ts";
import { sentenceFor } from "./sentences.ts";

export interface Audience {
  format: Webhook["format"];
  origin: string;
  project_id: string;
  project_name: string;
}

/** The console's page on which to look into the event, or to answer it. */
function pageOf({ id, event, details }: AuditEntry): string {
  if (event === "cleanup.rule.stopped") return "/rules";
  return details.operation_id ? `/operations/${details.operation_id}` : `/audit?id=${id}`;
}

/** An entry names at most 100 devices itself. */
function devicesUrl({ origin }: Audience, { event, details }: AuditEntry): string | undefined {
  const isAfterDelete = /^device\.(hard_delete\.completed|purge\.|export\.)/.test(event);
  return isAfterDelete ? `${origin}/api/bulk-operations/${details.operation_id}/devices` : undefined;
}

/** Slack reads <…> as a link or a mention. A line break would let a name pass for a message of its own. */
function escapeForSlack(text: string): string {
  return text
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, " ");
}

export function bodyOf(audience: Audience, entry: AuditEntry): string {
  const url = `${audience.origin}/console${pageOf(entry)}`;
  if (audience.format === "slack") {
    const text = escapeForSlack(`${audience.project_name}: ${sentenceFor(entry)}`);
    return JSON.stringify({ text: `${text}\n${url}`, mrkdwn: false, unfurl_links: false });
  }
  const { id: audit_id, event, created_at, details, ...author } = entry;
  return JSON.stringify({
    type: event,
    timestamp: toIso(created_at),
    data: {
      ...details,
      ...author,
      audit_id,
      project_id: audience.project_id,
      console_url: url,
      devices_url: devicesUrl(audience, entry),
    },
  });
}
