import { sql } from "drizzle-orm";
import { type ItemAction, noParams, type SkipRule } from "../../../engine/runs/items/action.ts";
import { auditItemRuns } from "../../../engine/runs/items/audit.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import { restoreBackup } from "./restore.ts";
import { backupSetRows, restoreRunRows } from "./rows.ts";

const isRunning: SkipRule = { reason: "Still running", when: sql`item.status = 'running'` };

export const deleteBackupSets: ItemAction = {
  name: "backup_sets.delete",
  event: "backup_sets.bulk_deleted",
  params: noParams,
  items: backupSetRows,
  skip: () => [{ ...isRunning, reason: "Still being captured" }],
  work: ({ eligible }) => [sql`delete from backup_sets where id in (${eligible})`],
};

export const archiveBackupSets: ItemAction = {
  name: "backup_sets.archive",
  event: "backup_sets.bulk_archived",
  params: noParams,
  items: backupSetRows,
  skip: () => [{ reason: "Already archived", when: sql`item.archived_at is not null` }],
  work: ({ eligible }) => [sql`update backup_sets set archived_at = now() where id in (${eligible})`],
};

export const unarchiveBackupSets: ItemAction = {
  name: "backup_sets.unarchive",
  event: "backup_sets.bulk_unarchived",
  params: noParams,
  items: backupSetRows,
  skip: () => [{ reason: "Not archived", when: sql`item.archived_at is null` }],
  work: ({ eligible }) => [sql`update backup_sets set archived_at = null where id in (${eligible})`],
};

export const deleteRestoreRuns: ItemAction = {
  name: "restore_runs.delete",
  event: "restore_runs.bulk_deleted",
  params: noParams,
  items: restoreRunRows,
  skip: () => [isRunning],
  work: ({ eligible }) => [sql`update restore_runs set trashed_at = now() where id in (${eligible})`],
};

export const cancelRestoreRuns: ItemAction = {
  name: "restore_runs.cancel",
  event: "restore_runs.bulk_cancelled",
  params: noParams,
  items: restoreRunRows,
  skip: () => [{ reason: "Not running", when: sql`item.status <> 'running'` }],
  work: ({ run, eligible }) => [
    sql`
      update bulk_operation_runs set status = 'cancelled', error = ${`Cancelled by ${run.actor_name}`}, finished_at = now()
      where id in (${eligible})`,
    auditItemRuns(restoreBackup.event, eligible),
  ],
};

export const rerunRestoreRuns: ItemAction = {
  name: "restore_runs.rerun",
  event: "restore_runs.bulk_rerun",
  params: noParams,
  items: restoreRunRows,
  skip: () => [isRunning],
  work: ({ services, run, eligible }) => ({
    statements: [
      sql`
        with opened as (
          insert into bulk_operation_runs
            (id, project_id, user_id, actor_id, actor_name, request_id, resource, action, status, total_items, params)
          select gen_random_uuid(), earlier.project_id, asked.user_id, asked.actor_id, asked.actor_name, asked.request_id,
            earlier.resource, earlier.action, 'running', earlier.total_items,
            (earlier.params - 'retry_of' - 'api_key_id')
              || jsonb_strip_nulls(jsonb_build_object('rerun_of', earlier.id, 'api_key_id', asked.params -> 'api_key_id'))
          from bulk_operation_runs earlier, bulk_operation_runs asked
          where earlier.id in (${eligible}) and asked.id = ${run.id}
          returning id, (params ->> 'rerun_of')::uuid as rerun_of
        ),
        copied as (
          insert into bulk_operation_items (run_id, place, item_id, target, name)
          select opened.id, place, item_id, target, name from opened join bulk_operation_items on run_id = rerun_of
        )
        insert into restore_runs (id) select id from opened returning id`,
    ],
    afterCommit: (opened: { id: string }[]) => Promise.all(opened.map(({ id }) => enqueueRun(services, id))),
  }),
};
