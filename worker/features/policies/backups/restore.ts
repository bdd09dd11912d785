import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { ItemAction, ItemSource } from "../../../engine/runs/items/action.ts";
import { lockPolicies } from "../collection.ts";
import { completeness, noteIncomplete } from "../incomplete.ts";
import { versionRows } from "../version-rows.ts";
import { writeVersions } from "../write-versions.ts";

const restoreParams = z.object({
  backup_set_id: z.uuid(),
  backup_name: z.string(),
  include_assignments: z.boolean(),
});

/** Each version beside what its policy is now. */
export const restorableVersions: ItemSource = {
  ...versionRows,
  rows: sql`
    select v.*, v.name || ' v' || v.version as label, ${completeness}, p.source, p.ignored_at, p.current_version_id,
      live.version as current_version, live.assignments as current_assignments,
      (live.name, live.type, live.settings) = (v.name, v.type, v.settings) as has_same_settings
    from policy_versions v
      left join policies p on p.id = v.policy_id
      left join policy_versions live on live.id = p.current_version_id`,
};

/** A policy that is made again is a local one, where Intune's groups mean nothing. */
function assignmentsAfter(includeAssignments: boolean): SQL {
  if (!includeAssignments) return sql`coalesce(item.current_assignments, '[]')`;
  return sql`case when item.source = 'intune' then item.assignments
    else jsonb_path_query_array(item.assignments, '$[*] ? (exists(@.filter))') end`;
}

/** The preview and the restore both go by this. */
export function plannedChange(includeAssignments: boolean): SQL {
  return sql`case
    when item.source is null then 'recreate'
    when item.ignored_at is not null then 'undelete'
    when item.has_same_settings and item.current_assignments = ${assignmentsAfter(includeAssignments)} then 'unchanged'
    else 'update' end`;
}

export const restoreBackup: ItemAction<z.output<typeof restoreParams>> = {
  name: "backup_sets.restore",
  event: "backup_sets.bulk_restored",
  params: restoreParams,
  items: restorableVersions,
  begin: (runId, { projectId }) => [
    lockPolicies(projectId),
    sql`insert into restore_runs (id) values (${runId})`,
  ],
  skip: (params) => [
    { reason: "Unchanged", when: sql`${plannedChange(params.include_assignments)} = 'unchanged'` },
  ],
  work(chunk) {
    const { run, params, eligible } = chunk;
    const wanted = sql`
      select item.policy_id, item.name, item.type, item.settings, ${assignmentsAfter(params.include_assignments)} as assignments
      from (${restorableVersions.rows}) item where item.id in (${eligible})`;
    return [
      sql`
        insert into policies (id, project_id, name, type)
        select policy_id, project_id, name, type from policy_versions where id in (${eligible})
        on conflict (id) do update set ignored_at = null`,
      sql`with ${writeVersions(wanted, { origin: "restore", author: run.actor_name, operationId: run.id })} select 1`,
      noteIncomplete(chunk),
    ];
  },
};
