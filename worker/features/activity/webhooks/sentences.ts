import type { AuditEntry } from "../../../contract/activity/audit.ts";
import { BRAKE_DAYS } from "../../../contract/deletion/rule-values.ts";
import type { Brake } from "../../../contract/deletion/rules.ts";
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

const CLEANUPS: Record<string, string> = {
  devices: "delete all devices",
  all: "delete all devices and all telemetry",
  screens: "clear the screens of all app sessions",
};

/** What a run that waits would do. */
function wish({ resource, action, count, approval_above, rule_id, days }: Record<string, unknown>): string {
  if (resource === "guard") return `loosen the guard, so that ${guarded(approval_above)}`;
  if (action === "purge") return `purge the history of ${counted(count, "deleted device")}`;
  if (resource === "devices") return `delete ${counted(count, "device")}`;
  if (action !== "history") return CLEANUPS[String(action)] ?? `delete all app ${action}`;
  const daily = rule_id ? `, by a daily rule that keeps ${counted(days, "day")}` : "";
  return `delete ${counted(count, "history row")}${daily}`;
}

const asked: Sentence = (details, actor) => {
  const later = details.not_before ? `, not before ${details.not_before}` : "";
  const next =
    details.resource === "guard"
      ? "Unless someone cancels it, that happens in a day."
      : "Nothing happens until another person approves.";
  return `${actor} asks for approval to ${wish(details)}${later}. ${next}`;
};

function ruleOf({ days, history_table, device_kind, tag, not_tag }: Record<string, unknown>): string {
  if (history_table) return `rule for ${history_table} older than ${counted(days, "day")}`;
  const scope = [device_kind, tag && `tagged ${tag}`, not_tag && `not tagged ${not_tag}`].filter(Boolean);
  return `rule for devices silent for ${counted(days, "day")}${scope.length > 0 ? ` (${scope.join("; ")})` : ""}`;
}

/** The numbers are the brake's, which may be of one kind, and of several days. */
const stopped: Sentence = (details) => {
  const { kind, matched, deleted, fleet } = (details.brake ?? { ...details, kind: null }) as Partial<Brake>;
  const earlier = deleted
    ? `, with the ${formatCount(deleted)} that it deleted in the last ${BRAKE_DAYS} days`
    : "";
  return [
    `The ${ruleOf(details)} has stopped and waits for an owner.`,
    `It would take ${formatCount((matched ?? 0) + (deleted ?? 0))} of ${counted(fleet, kind ? `${kind} device` : "device")}${earlier}.`,
    `Its limit is ${details.max_share_pct}%.`,
  ].join(" ");
};

const cleanedUp: Sentence = ({ type, deleted }, actor) =>
  type === "screens"
    ? `${actor} cleared the screens of ${counted(deleted, "app session")}.`
    : `${actor} cleaned up project data (${type}), which removed ${counted(deleted, type === "devices" ? "device" : "row")}.`;

const SENTENCES: Record<string, Sentence> = {
  "operation.approval.requested": asked,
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
  "cleanup.completed": cleanedUp,
  "cleanup.history.completed": ({ deleted }, actor) => `${actor} deleted ${counted(deleted, "history row")}.`,
  "cleanup.rule.created": (details, actor) => `${actor} added a ${ruleOf(details)}. It only reports.`,
  "cleanup.rule.changed": (details, actor) =>
    `${actor} changed the ${ruleOf(details)}. Its mode is ${details.mode}.`,
  "cleanup.rule.deleted": (details, actor) => `${actor} removed the ${ruleOf(details)}.`,
  "cleanup.rule.stopped": stopped,
  "cleanup.rule.approved": (details, actor) =>
    `${actor} let the stopped ${ruleOf(details)} go on, with ${counted(details.matched, "device")}.`,
  "webhook.tested": (_, actor) => `${actor} sent this test.`,
  "webhook.deleted": ({ host }, actor) => `${actor} removed a webhook to ${host}. It gets no more events.`,
  "webhook.disabled": ({ host }) => `A webhook to ${host} answered 410 and was switched off.`,
  "webhook.updated": ({ host, enabled, events }, actor) =>
    `${actor} changed a webhook to ${host}. It now gets ${enabled ? (Array.isArray(events) ? `only ${events.join(", ")}` : "every event") : "no events"}.`,
};

/** Such as “Device hold placed (3), by ada.” */
function fromName(
  event: string,
  { alias, name, username, role, count }: Record<string, unknown>,
  actor: string,
) {
  const words = event.toLowerCase().replace(/[._]/g, " ").replace(/^api /, "API ");
  const person = username && (role ? `${username}, ${role}` : username);
  const subject = alias ?? name ?? person ?? (typeof count === "number" && formatCount(count));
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
