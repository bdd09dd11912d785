import { type SQL, sql } from "drizzle-orm";

/**
 * Gives, as `id`, those of some devices that a rule chose and no longer decides over, as their tags or the rules
 * have changed since. `devices` has `id`, `kind` and `tags`. The rules are asked once for all devices that are alike.
 */
export function outOfScope(ruleId: string | undefined, devices: SQL): SQL {
  if (!ruleId) return sql`select null::uuid as id where false`;
  return sql`
    select unnest(ids) as id from (select kind, tags, array_agg(id) as ids from ${devices} group by kind, tags offset 0) alike
    where not rule_decides(${ruleId}, kind, tags)`;
}
