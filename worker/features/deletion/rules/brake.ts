import { type SQL, sql } from "drizzle-orm";
import { BRAKE_DAYS } from "../../../contract/deletion/rule-values.ts";
import type { Brake } from "../../../contract/deletion/rules.ts";
import { DEVICE_KINDS, type DeviceKind } from "../../../contract/fleet/values.ts";
import { queryRows } from "../../../db/client.ts";
import type { RuleRow } from "../../../db/schema/rules.ts";
import type { Services } from "../../../platform/services.ts";

const windowStart = sql`(now() - make_interval(days => ${BRAKE_DAYS}))`;

export interface KindCount {
  kind: DeviceKind;
  matched: number;
  /** The rule's devices, less the newly enrolled. */
  settled: number;
}

interface PastRun {
  deleted: number;
  /** What it set out to delete of each kind. */
  kinds: Partial<Record<DeviceKind, number>> | null;
}

/** Devices enrolled after this time are new. In a fleet that is all new, those that the rule began with are not. */
export function settledUntil(rule: RuleRow): SQL {
  return sql`(
    select case when min(created_at) <= ${windowStart} then ${windowStart}
      else greatest(min(created_at), ${rule.created_at}::timestamptz) end
    from devices where project_id = ${rule.project_id})`;
}

export function pastRuns({ db }: Services, rule: RuleRow): Promise<PastRun[]> {
  return queryRows(
    db,
    sql`
      select succeeded::int as deleted, params -> 'kinds' as kinds from bulk_operation_runs
      where project_id = ${rule.project_id} and resource = 'devices' and params ->> 'rule_id' = ${rule.id}
        and coalesce(started_at, created_at) > ${windowStart}
        and created_at > coalesce((select approved_at from cleanup_rules where id = ${rule.id}), '-infinity')`,
  );
}

const sum = (counts: number[]): number => counts.reduce((total, count) => total + count, 0);

/** The first part of the fleet, the whole or one kind, of which the rule would take more than its share. */
export function brakeOf({ max_share_pct }: RuleRow, counts: KindCount[], runs: PastRun[]): Brake | undefined {
  const parts = [null, ...DEVICE_KINDS].map((kind) => {
    const own = counts.filter((count) => kind === null || count.kind === kind);
    const deleted = sum(
      runs.map((run) => (kind ? Math.min(run.deleted, run.kinds?.[kind] ?? 0) : run.deleted)),
    );
    const matched = sum(own.map((count) => count.matched));
    return { kind, matched, deleted, fleet: deleted + sum(own.map((count) => count.settled)) };
  });
  return parts.find(
    ({ matched, deleted, fleet }) =>
      matched > 0 && (matched + deleted) * 100 > (max_share_pct ?? 100) * fleet,
  );
}
