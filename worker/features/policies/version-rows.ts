import { type SQL, sql } from "drizzle-orm";
import type { VersionFilter } from "../../contract/policies/policies.ts";
import { VERSION_RETENTION_DAYS } from "../../contract/policies/values.ts";
import { firstRule, type SkipRule } from "../../engine/runs/items/action.ts";
import { type Collection, ifSet, lockPolicies, mentions } from "./collection.ts";
import { completeness } from "./incomplete.ts";

/** Says what needs the version that `item` is, or gives null. */
export const referenceToVersion: SQL = sql`'Referenced by ' || coalesce(
  (select 'Backup Set ID ' || s.id || ' (' || s.name || ')'
   from backup_items held join backup_sets s on s.id = held.backup_set_id
   where held.policy_version_id = item.id order by s.created_at limit 1),
  (select 'Restore Run ID ' || r.id
   from bulk_operation_items used join restore_runs r on r.id = used.run_id
   where used.target = item.id and r.trashed_at is null limit 1),
  (select coalesce('audit entry ' || r.audit_log_id, 'Restore Run ID ' || r.id)
   from bulk_operation_runs r where r.id = item.operation_id and item.origin = 'restore'))`;

export const KEEP_RULES: SkipRule[] = [
  { reason: "Current version", when: sql`item.is_current` },
  { reason: "Referenced", when: sql`${referenceToVersion} is not null`, detail: referenceToVersion },
  {
    reason: "Too recent",
    when: sql`item.created_at >= now() - make_interval(days => ${VERSION_RETENTION_DAYS})`,
  },
];

const STATES = {
  current: sql`item.is_current`,
  superseded: sql`not item.is_current`,
  prunable: sql`item.kept_because is null`,
};

export const versionRows: Collection<VersionFilter> = {
  noun: "policy version",
  missing: "Policy version not found",
  lock: lockPolicies,
  rows: sql`
    select item.*, ${firstRule(KEEP_RULES.map(({ detail: _, ...rule }) => rule))}[1] as kept_because
    from (
      select v.*, v.name || ' v' || v.version as label, p.id is not null as has_policy, ${completeness},
        coalesce(p.current_version_id = v.id, false) as is_current,
        (select id from policy_versions earlier where earlier.policy_id = v.policy_id and earlier.version < v.version
         order by earlier.version desc limit 1) as previous_id
      from policy_versions v left join policies p on p.id = v.policy_id
    ) item`,
  match: ({ query, policy_id, backup_set_id, state, created_before }) => [
    mentions(query, sql`item.name`, sql`item.type`),
    ifSet(policy_id, (id) => sql`item.policy_id = ${id}`),
    ifSet(
      backup_set_id,
      (id) => sql`item.id in (select policy_version_id from backup_items where backup_set_id = ${id})`,
    ),
    ifSet(state, (value) => STATES[value]),
    ifSet(created_before, (time) => sql`item.created_at < ${time}`),
  ],
};
