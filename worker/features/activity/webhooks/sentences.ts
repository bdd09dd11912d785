import type { AuditEntry } from "../../../contract/activity/audit.ts";
import { formatCount } from "../../../platform/errors.ts";

/** Entries outlive the code that wrote them, so any detail may be missing. */
type Sentence = (details: Record<string, unknown>, actor: string) => string;

const NAMED_DEVICES = 3;

function counted(value: unknown, noun: string): string {
  const count = Number(value ?? 0);
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

const deleted: Sentence = ({ deleted, skipped, sample_aliases, status, purge_history }, actor) => {
  const names = Array.isArray(sample_aliases) ? sample_aliases.slice(0, NAMED_DEVICES) : [];
  const rest = Number(deleted) - names.length;
  const more = rest > 0 ? ` and ${formatCount(rest)} more` : "";
  return [
    `${actor} deleted ${counted(deleted, "device")}${names.length > 0 ? ` (${names.join(", ")}${more})` : ""}.`,
    skipped ? `Skipped: ${formatCount(Number(skipped))}.` : "",
    status && status !== "completed" ? `The delete ended early (${status}).` : "",
    deleted && purge_history === false ? "The history was kept." : "",
  ]
    .filter(Boolean)
    .join(" ");
};

function guarded(above: unknown): string {
  return typeof above === "number"
    ? `deleting over ${counted(above, "device")} in a day needs approval`
    : "no delete needs approval";
}

/** What a run that waits would do. */
function wish({ resource, action, count, approval_above }: Record<string, unknown>): string {
  if (resource === "guard") return `loosen the guard, so that ${guarded(approval_above)}`;
  if (action === "purge") return `purge the history of ${counted(count, "deleted device")}`;
  if (resource === "devices") return `delete ${counted(count, "device")}`;
  return action === "history"
    ? `delete ${counted(count, "history row")}`
    : `clean up project data (${action})`;
}

const SENTENCES: Record<string, Sentence> = {
  "operation.approval.requested": (details, actor) =>
    `${actor} asks for approval to ${wish(details)}. ${details.resource === "guard" ? "Unless someone cancels it, that happens in a day." : "Nothing happens until another person approves."}`,
  "operation.scheduled": (details, actor) =>
    `${actor} will ${wish(details)} at ${details.not_before}, unless someone cancels it.`,
  "operation.approved": (details, actor) => `${actor} approved the request to ${wish(details)}.`,
  "operation.cancelled": (details, actor) => `${actor} cancelled the request to ${wish(details)}.`,
  "operation.lapsed": (details, actor) =>
    `Nobody approved the request by ${actor} to ${wish(details)}, so it has lapsed.`,
  "guard.changed": ({ approval_above }, actor) => `${actor} changed the guard: ${guarded(approval_above)}.`,
  "device.hard_delete.request": ({ count }, actor) => `${actor} asked to delete ${counted(count, "device")}.`,
  "device.hard_delete.completed": deleted,
  "database.restored": ({ returned, on_hold, rules_paused }) =>
    `The database was restored${returned ? `, which brought back ${counted(returned, "deleted device")}. Each is refused, and is deleted again unless an owner cancels that. Kept on hold: ${on_hold}` : ". No deleted device came back"}. Rules paused: ${rules_paused}.`,
  "device.hard_delete.recovered": ({ deleted }, actor) =>
    `A database restore had lost the record of a delete by ${actor}, which removed ${counted(deleted, "device")}. It is back from the ledger.`,
  "device.hard_delete.undone": ({ count }, actor) =>
    `${actor} undid a delete after a database restore, and kept ${counted(count, "device")}.`,
  "device.purge.completed": ({ count }) =>
    `The history of ${counted(count, "deleted device")} is purged. A check found no row left.`,
  "device.purge.failed": ({ error }, actor) =>
    `The purge after a delete by ${actor} failed (${error}). The devices are gone, but history remains until someone retries it.`,
  "device.export.failed": ({ error }, actor) =>
    `The export of a delete by ${actor} failed (${error}). The history stays until someone retries or discards it.`,
  "cleanup.completed": ({ type, deleted }, actor) =>
    `${actor} cleaned up project data (${type}), which removed ${counted(deleted, "row")}.`,
  "cleanup.rule.stopped": ({ matched, fleet, days, max_share_pct }) =>
    `A rule has stopped and waits for an owner. It would delete ${formatCount(Number(matched))} of ${counted(fleet, "device")}, silent for ${counted(days, "day")}, which is over its limit of ${max_share_pct}%.`,
  "webhook.tested": (_, actor) => `${actor} sent this test.`,
  "webhook.deleted": ({ host }, actor) => `${actor} removed a webhook to ${host}. It gets no more events.`,
  "webhook.disabled": ({ host }) => `A webhook to ${host} answered 410 and was switched off.`,
  "webhook.updated": ({ host, enabled, events }, actor) =>
    `${actor} changed a webhook to ${host}. It now gets ${enabled ? (Array.isArray(events) ? `only ${events.join(", ")}` : "every event") : "no events"}.`,
};

/** Such as “Device hold placed (3), by ada.” */
function fromName(event: string, { alias, name, username, count }: Record<string, unknown>, actor: string) {
  const words = event.toLowerCase().replace(/[._]/g, " ").replace(/^api /, "API ");
  const subject = alias ?? name ?? username ?? (typeof count === "number" && formatCount(count));
  return `${words.charAt(0).toUpperCase()}${words.slice(1)}${subject ? ` (${subject})` : ""}, by ${actor}.`;
}

/** An entry in plain text. */
export function sentenceFor({
  event,
  details,
  actor_name,
}: Pick<AuditEntry, "event" | "details" | "actor_name">): string {
  const sentence = SENTENCES[event]?.(details, actor_name) ?? fromName(event, details, actor_name);
  return typeof details.reason === "string" ? `${sentence} Reason: ${details.reason}` : sentence;
}
