import { sql } from "drizzle-orm";
import { onlyRow, transact } from "../../../db/client.ts";
import type { Author } from "../../../engine/audit.ts";
import type { Services } from "../../../platform/services.ts";

export const RESTORE_AUTHOR: Author = { userId: null, username: "Ledger" };

/** Closes the open restore. Each project is told of its own part, and the installation of its users and keys. */
export async function announceRestore({ db, log, requestId }: Services): Promise<void> {
  const told = await transact<Record<string, number>>(db, [
    sql`select insist((select is_open from restores where is_open for update)
      and not exists (select from restored_runs where not is_settled))`,
    // KV still lists the tokens that are only suspended now.
    sql`select wake_job('revocations')`,
    sql`
      with restore as (update restores set is_open = false where is_open returning *),
      parts as (
        select project.id as project_id, lost.*,
          (select count(*) from cleanup_rules where project_id = project.id and id = any(paused_rules)) as rules_paused
        from restore, projects project, lateral (
          select count(*) as operations, coalesce(sum(returned), 0) as returned, coalesce(sum(on_hold), 0) as on_hold
          from restored_runs join bulk_operation_runs run on run.id = run_id
          where restore_id = restore.id and run.project_id = project.id
        ) lost
      ),
      whole as (
        select users_deleted, keys_revoked, totals.* from restore, (
          select sum(operations)::int as operations, sum(returned)::int as returned, sum(on_hold)::int as on_hold,
            sum(rules_paused)::int as rules_paused
          from parts
        ) totals
      ),
      audited as (
        insert into audit_log (project_id, event, actor_name, request_id, details)
        select project_id, 'database.restored', ${RESTORE_AUTHOR.username}, ${requestId}, details from (
          select project_id, to_jsonb(parts) - 'project_id' as details from parts
          union all select null, to_jsonb(whole) from whole
        ) entries
      )
      select * from whole`,
  ]);
  log.warn("database.restored", onlyRow(told));
}
