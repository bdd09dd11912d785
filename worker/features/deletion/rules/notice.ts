import { type SQL, sql } from "drizzle-orm";
import { textArray } from "../../../db/client.ts";
import type { RuleRow } from "../../../db/schema/rules.ts";
import { loadRun } from "../../../engine/runs/advance.ts";
import { cancelPending } from "../../../engine/runs/waiting.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import type { Services } from "../../../platform/services.ts";

const DAY_MS = 86_400_000;

interface RuleTerms {
  rule_id: string;
  rule_changed_by?: number;
  reason?: string;
  not_before?: string;
}

/** What a rule puts into the params of each of its runs. */
export function termsOf({ id, changed_by, created_by, reason, notice_days }: RuleRow): RuleTerms {
  return {
    rule_id: id,
    rule_changed_by: changed_by ?? created_by ?? undefined,
    reason: reason || undefined,
    not_before: notice_days > 0 ? new Date(Date.now() + notice_days * DAY_MS).toISOString() : undefined,
  };
}

export async function isWaiting(services: Services, { last_run_id }: RuleRow): Promise<boolean> {
  return last_run_id !== null && (await loadRun(services, last_run_id))?.status === "pending";
}

/** A delete that waits was chosen by the rules as they were, so it must not outlast a change to them. */
export function withdrawNotices(services: Services, actor: ProjectActor, rules: Pick<RuleRow, "id">[]): SQL {
  const which = sql`status = 'pending' and params ->> 'rule_id' = any(${textArray(rules.map(({ id }) => id))})`;
  return cancelPending(services, actor, which, `Cancelled as ${actor.username} changed the rules`);
}
