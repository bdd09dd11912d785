import { and, eq, lte, sql } from "drizzle-orm";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { cleanupRules, type RuleRow } from "../../../db/schema/rules.ts";
import { createLogger, describeError, newRequestId } from "../../../platform/log.ts";
import type { Services } from "../../../platform/services.ts";
import { evaluateRule } from "./evaluate.ts";

const RULES_PER_TICK = 100;
/** Each may take as long as a query may, and the cron has other work. */
const REPEATED_FAILURES_PER_TICK = 5;

/** Each rule gets a request id of its own, so that its audit entries and logs stand apart. False if it failed. */
async function attempt(tick: Services, rule: RuleRow): Promise<boolean> {
  const requestId = newRequestId();
  const services = { ...tick, requestId, log: createLogger(requestId) };
  const stamp = (column: "tried_at" | "failed_at") =>
    tick.db
      .update(cleanupRules)
      .set({ [column]: sql`now()` })
      .where(and(eq(cleanupRules.id, rule.id), eq(cleanupRules.revision, rule.revision)));
  await stamp("tried_at");
  try {
    await evaluateRule(
      services,
      { userId: null, username: "Cleanup rule", projectId: rule.project_id },
      rule,
    );
    return true;
  } catch (error) {
    // It was changed or evaluated meanwhile. If it is still due, the next tick takes it.
    if (hasSqlState(error, SQLSTATE.changedMeanwhile)) return true;
    services.log.error("cleanup.rule.failed", { rule_id: rule.id, error: describeError(error) });
    await stamp("failed_at");
    return false;
  }
}

/** Rules that did not finish last time come after all the others, and take turns. */
export async function evaluateDueRules(tick: Services): Promise<void> {
  const due = await tick.db
    .select()
    .from(cleanupRules)
    .where(lte(cleanupRules.due_at, sql`now()`))
    .orderBy(sql`${cleanupRules.tried_at} nulls first`, cleanupRules.due_at)
    .limit(RULES_PER_TICK);
  const failed: RuleRow[] = [];
  for (const rule of due) {
    if (!(await attempt(tick, rule))) failed.push(rule);
    if (failed.filter(({ tried_at }) => tried_at).length === REPEATED_FAILURES_PER_TICK) break;
  }
  if (failed.length > 0) throw new Error(`${failed.length} of ${due.length} rules failed`);
}
