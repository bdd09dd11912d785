import { sql } from "drizzle-orm";
import type { PolicyFilter } from "../../contract/policies/policies.ts";
import type { SkipRule } from "../../engine/runs/items/action.ts";
import { type Collection, ifSet, lockPolicies, mentions } from "./collection.ts";
import { completeness } from "./incomplete.ts";

export const policyRows: Collection<PolicyFilter> = {
  noun: "policy",
  missing: "Policy not found",
  lock: lockPolicies,
  rows: sql`
    select p.*, p.name as label, v.id as version_id, v.version, v.settings, v.assignments, v.withheld, ${completeness},
      jsonb_array_length(v.assignments) as assignment_count
    from policies p left join policy_versions v on v.id = p.current_version_id
    where p.current_version_id is not null`,
  match: ({ query, type, source, state }) => [
    mentions(query, sql`item.name`, sql`item.type`),
    ifSet(type, (value) => sql`item.type = ${value}`),
    ifSet(source, (value) => sql`item.source = ${value}`),
    state === "deleted" ? sql`item.ignored_at is not null` : sql`item.ignored_at is null`,
  ],
};

export const isDeletedLocally: SkipRule = {
  reason: "Deleted locally",
  when: sql`item.ignored_at is not null`,
};
