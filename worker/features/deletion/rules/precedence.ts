import { eq, type SQL, sql } from "drizzle-orm";
import { isNarrower, overlapping, prevails } from "../../../contract/deletion/rule-scope.ts";
import { type DeviceFilter, deviceFilter } from "../../../contract/fleet/devices.ts";
import { cleanupRules, type RuleRow } from "../../../db/schema/rules.ts";
import type { Services } from "../../../platform/services.ts";
import type { Settings } from "../../../platform/settings.ts";
import { matchDevices } from "../../fleet/filter.ts";

export function rulesOf({ db }: Services, projectId: string): Promise<RuleRow[]> {
  return db
    .select()
    .from(cleanupRules)
    .where(eq(cleanupRules.project_id, projectId))
    .orderBy(cleanupRules.created_at);
}

export function scopeOf({ device_kind, tag, not_tag }: RuleRow): DeviceFilter {
  return deviceFilter.parse({ kind: device_kind, tag, not_tag });
}

/**
 * Whether `rule` decides over a device in its scope. Of the rules that cover the device, those drop out
 * that a narrower one is among, and the longest of the rest decides. A rule that only reports counts too:
 * it says how long its devices are meant to stay.
 */
export function decides(settings: Settings, rule: RuleRow, rules: RuleRow[]): SQL {
  const rivals = overlapping(rule, rules);
  const covers = (one: RuleRow): SQL => matchDevices(settings, one.project_id, scopeOf(one));
  const any = (tests: SQL[]): SQL => sql`(${sql.join([sql`false`, ...tests], sql` or `)})`;
  const wins = (rival: RuleRow): SQL =>
    isNarrower(rival, rule)
      ? covers(rival)
      : sql`${covers(rival)} and not ${any(rivals.filter((other) => isNarrower(other, rival)).map(covers))}`;
  return sql`not ${any(rivals.filter((rival) => prevails(rival, rule)).map(wins))}`;
}

/** Aborts its transaction if a rule was added or removed, or given another period, since `rules` were read. */
export function insistOnRules(projectId: string, rules: RuleRow[]): SQL {
  const periods = Object.fromEntries(rules.map(({ id, days }) => [id, days]));
  return sql`
    select insist(jsonb_object_agg(id, days) = ${JSON.stringify(periods)}::jsonb)
    from cleanup_rules where project_id = ${projectId}`;
}
