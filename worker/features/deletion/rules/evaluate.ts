import { type SQL, sql } from "drizzle-orm";
import type { RuleReport } from "../../../contract/deletion/rules.ts";
import { jsonb, transact } from "../../../db/client.ts";
import type { RuleRow } from "../../../db/schema/rules.ts";
import { type Author, auditEntry } from "../../../engine/audit.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { requireCount } from "../../../platform/input.ts";
import type { Services } from "../../../platform/services.ts";
import type { Finder, Finding } from "./finding.ts";
import { isWaiting } from "./notice.ts";
import { findOldHistory } from "./old-history.ts";
import { findSilentDevices } from "./silent-devices.ts";

const DAY_MS = 86_400_000;
/** How long an owner may take over a count before they enforce it. */
const FRESH_REPORT_MS = 15 * 60_000;

const FINDERS: Record<RuleRow["kind"], Finder> = {
  silent_devices: findSilentDevices,
  retention: findOldHistory,
};

/** What an owner agreed to: to enforce the rule, or to let a stopped one go on, at exactly this count. */
export interface Consent {
  to: "enforce" | "approve";
  count: number;
}

export function describeRule(rule: Partial<RuleRow>): Record<string, unknown> {
  const { id, kind, history_table, device_kind, tag, not_tag, days, max_share_pct, notice_days, reason } =
    rule;
  return {
    rule_id: id,
    kind,
    history_table,
    device_kind,
    tag,
    not_tag,
    days,
    max_share_pct,
    notice_days,
    reason,
  };
}

/** Aborts its transaction if the rule is no longer as it was read. */
export function lockRule({ id, revision }: RuleRow): SQL {
  return sql`select insist((select revision from cleanup_rules where id = ${id} for update) = ${revision})`;
}

/** An answer keeps the cutoff of its question, or the count would move while the owner reads it. */
function cutoffOf({ days, mode, report }: RuleRow, consent?: Consent): string {
  const now = new Date(Date.now() - days * DAY_MS).toISOString();
  if (!report || report.cutoff > now) return now;
  const isFresh = Date.parse(report.evaluated_at) > Date.now() - FRESH_REPORT_MS;
  return mode === "stopped" || (consent && isFresh) ? report.cutoff : now;
}

async function assess(
  services: Services,
  rule: RuleRow,
  consent?: Consent,
): Promise<Pick<Finding, "open" | "samples"> & { report: RuleReport }> {
  const cutoff = cutoffOf(rule, consent);
  const { open, samples, ...counts } = await FINDERS[rule.kind](services, rule, cutoff);
  return { open, samples, report: { evaluated_at: new Date().toISOString(), cutoff, ...counts } };
}

/** Renews a rule's report and does nothing else, whatever its mode. */
export async function recount(services: Services, rule: RuleRow): Promise<Finding["samples"]> {
  const { report, samples } = await assess(services, rule);
  await transact(services.db, [
    lockRule(rule),
    sql`update cleanup_rules set report = ${jsonb(report)} where id = ${rule.id}`,
  ]);
  return samples;
}

/**
 * Renews a rule's report and, if it is enforced, starts its delete. A stopped rule never goes on by
 * itself: after an outage the share falls as devices return, and those that remain are only slower.
 */
export async function evaluateRule(
  services: Services,
  author: Author & { projectId: string },
  rule: RuleRow,
  consent?: Consent,
): Promise<void> {
  const changed_by = consent ? author.userId : rule.changed_by;
  const { open, report } = await assess(services, { ...rule, changed_by }, consent);
  requireCount(report.matched, consent?.count);
  const approved = consent?.to === "approve";
  const wanted = consent ? "enforce" : rule.mode;
  // While one of its deletes waits it only counts, or the same devices would be asked for each day.
  const isFree = !(await isWaiting(services, rule));
  const stops = isFree && wanted === "enforce" && !approved && report.brake !== undefined;
  const mode = stops ? "stopped" : wanted;
  const runId = isFree && mode === "enforce" && report.matched > 0 ? crypto.randomUUID() : null;

  const details = { ...describeRule(rule), ...report };
  const audit = (event: Parameters<typeof auditEntry>[2], more = {}): SQL =>
    auditEntry(services, author, event, { ...details, ...more });
  await transact(services.db, [
    lockRule(rule),
    ...(consent
      ? [approved ? audit("cleanup.rule.approved") : audit("cleanup.rule.changed", { mode: wanted })]
      : []),
    ...(stops ? [audit("cleanup.rule.stopped")] : []),
    ...(runId ? open(runId, author) : []),
    sql`update cleanup_rules set mode = ${mode}, max_share_pct = ${rule.max_share_pct}, report = ${jsonb(report)},
          notice_days = ${rule.notice_days}, reason = ${rule.reason}, changed_by = ${changed_by},
          revision = revision + 1, due_at = now() + interval '1 day', last_run_id = coalesce(${runId}, last_run_id),
          approved_at = case when ${approved} then clock_timestamp() else approved_at end, tried_at = null, failed_at = null
        where id = ${rule.id}`,
  ]);
  const logged = { project_id: rule.project_id, mode, operation_id: runId, ...details };
  services.log[stops ? "warn" : "info"](stops ? "cleanup.rule.stopped" : "cleanup.rule.evaluated", logged);
  if (runId) await enqueueRun(services, runId);
}
