import { lte, type SQL, sql } from "drizzle-orm";
import type { RuleReport } from "../../../contract/deletion/rules.ts";
import { jsonb, transact } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { cleanupRules, type RuleRow } from "../../../db/schema/rules.ts";
import { type Author, auditEntry } from "../../../engine/audit.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { requireCount } from "../../../platform/input.ts";
import { createLogger, describeError, newRequestId } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";
import { FINDERS } from "./subjects.ts";

const DAY_MS = 86_400_000;
const RULES_PER_TICK = 100;

export function describeRule({
  id,
  kind,
  history_table,
  device_kind,
  days,
  max_share_pct,
}: Partial<RuleRow>): Record<string, unknown> {
  return { rule_id: id, kind, history_table, device_kind, days, max_share_pct };
}

/** Aborts its transaction if the rule is no longer as it was read. */
export function lockRule({ id, revision }: RuleRow): SQL {
  return sql`select insist((select revision from cleanup_rules where id = ${id} for update) = ${revision})`;
}

/** A stopped rule keeps its cutoff, so what an owner approves is what they were asked about. */
function cutoffOf(rule: RuleRow): string {
  const asked = rule.mode === "stopped" && rule.report?.cutoff;
  return asked || new Date(Date.now() - rule.days * DAY_MS).toISOString();
}

function exceedsShare({ max_share_pct }: RuleRow, { matched, fleet = 0 }: RuleReport): boolean {
  return max_share_pct !== null && matched * 100 > max_share_pct * fleet;
}

/**
 * Renews a rule's report and, if it is enforced, starts its delete. A stopped rule never goes on by
 * itself: after an outage the share falls as devices return, and those that remain are only slower.
 * `approvedCount` is an owner's answer to it.
 */
export async function evaluateRule(
  services: Services,
  author: Author & { projectId: string },
  rule: RuleRow,
  approvedCount?: number,
): Promise<void> {
  const cutoff = cutoffOf(rule);
  const { open, ...counts } = await FINDERS[rule.kind](services, rule, cutoff);
  requireCount(counts.matched, approvedCount);
  const report: RuleReport = { evaluated_at: new Date().toISOString(), cutoff, ...counts };
  const approved = approvedCount !== undefined;
  const stops = rule.mode === "enforce" && exceedsShare(rule, report);
  const mode = stops ? "stopped" : approved ? "enforce" : rule.mode;
  const runId = mode === "enforce" && counts.matched > 0 ? crypto.randomUUID() : null;

  const details = { ...describeRule(rule), ...report };
  const statements: [SQL, ...SQL[]] = [
    lockRule(rule),
    ...(stops ? [auditEntry(services, author, "cleanup.rule.stopped", details)] : []),
    ...(approved ? [auditEntry(services, author, "cleanup.rule.approved", details)] : []),
    ...(runId ? open(runId, author) : []),
    sql`update cleanup_rules set mode = ${mode}, report = ${jsonb(report)}, revision = revision + 1,
          due_at = now() + interval '1 day', last_run_id = coalesce(${runId}, last_run_id)
        where id = ${rule.id}`,
  ];
  await transact(services.db, statements);
  const logged = { project_id: rule.project_id, mode, operation_id: runId, ...details };
  services.log[stops ? "warn" : "info"](stops ? "cleanup.rule.stopped" : "cleanup.rule.evaluated", logged);
  if (runId) await enqueueRun(services, runId);
}

/** Each rule gets a request id of its own, so that its audit entries and logs stand apart. */
export async function evaluateDueRules(tick: Services): Promise<void> {
  const due = await tick.db
    .select()
    .from(cleanupRules)
    .where(lte(cleanupRules.due_at, sql`now()`))
    .orderBy(cleanupRules.due_at)
    .limit(RULES_PER_TICK);
  let failures = 0;
  for (const rule of due) {
    const requestId = newRequestId();
    const services = { ...tick, requestId, log: createLogger(requestId) };
    try {
      await evaluateRule(
        services,
        { userId: null, username: "Cleanup rule", projectId: rule.project_id },
        rule,
      );
    } catch (error) {
      // It was changed or evaluated meanwhile. If it is still due, the next tick takes it.
      if (hasSqlState(error, SQLSTATE.changedMeanwhile)) continue;
      services.log.error("cleanup.rule.failed", { rule_id: rule.id, error: describeError(error) });
      failures++;
    }
  }
  if (failures > 0) throw new Error(`${failures} of ${due.length} rules failed`);
}
