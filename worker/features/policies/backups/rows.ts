import { sql } from "drizzle-orm";
import type { BackupSetFilter, RestoreRunFilter } from "../../../contract/policies/backups.ts";
import { type Collection, ifSet, lockPolicies, mentions } from "../collection.ts";

export const backupSetRows: Collection<BackupSetFilter> = {
  noun: "backup set",
  missing: "Backup set not found",
  lock: lockPolicies,
  rows: sql`
    select s.*, s.name as label, export.status, export.failed,
      (select count(*)::int from backup_items where backup_set_id = s.id) as item_count,
      (select count(*)::int from backup_items join policy_versions v on v.id = policy_version_id
       where backup_set_id = s.id and v.withheld <> '{}') as incomplete_count
    from backup_sets s join bulk_operation_runs export on export.id = s.operation_id`,
  match: ({ query, state }) => [
    mentions(query, sql`item.name`),
    state === "archived" ? sql`item.archived_at is not null` : sql`item.archived_at is null`,
  ],
};

export const restoreRunRows: Collection<RestoreRunFilter> = {
  noun: "restore run",
  missing: "Restore run not found",
  // A restore's own step locks its run and then the project's policies, so this must not take those.
  lock: (projectId, ids) => sql`
    select from bulk_operation_runs
    where id in (select id from restore_runs where id in (${ids})) and project_id = ${projectId}
    order by id for no key update`,
  rows: sql`
    select r.*, params ->> 'backup_name' as name, params ->> 'backup_name' as label,
      params ->> 'backup_set_id' as backup_set_id, params -> 'include_assignments' as include_assignments,
      params ->> 'rerun_of' as rerun_of,
      (select count(*)::int from bulk_operation_items used join policy_versions v on v.id = used.target
       where used.run_id = r.id and used.outcome = 'succeeded' and v.withheld <> '{}') as incomplete_count
    from restore_runs join bulk_operation_runs r using (id) where trashed_at is null`,
  match: ({ query, status }) => [
    mentions(query, sql`item.name`),
    ifSet(status, (value) => sql`item.status = ${value}`),
  ],
};
