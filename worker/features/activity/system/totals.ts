import { type SQL, sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../../db/client.ts";
import type { Database } from "../../../platform/services.ts";
import { daysToPack } from "../../sources/android/pack.ts";

export interface Totals {
  /** Named by run_counts and purge_counts in migrations/0023_totals.sql. */
  counts: Record<string, number>;
  oldest_purge_seconds: number;
  oldest_export_seconds: number;
  oldest_run_seconds: number;
  failed_exports: number;
  stopped_rules: number;
  days_to_pack: number;
  pending_deliveries: number;
  waiting_entries: number;
  oldest_entry_seconds: number;
}

const oldest = (since: SQL): SQL => sql`coalesce(extract(epoch from now() - min(${since})), 0)::int`;

/** Ended work is read from the running totals, so the cost does not grow with the number of runs. */
export async function readTotals(db: Database, projectId: string): Promise<Totals> {
  const ours = sql`project_of_run(run_id) = ${projectId}`;
  // Users and keys belong to no project, so each project shows that they wait.
  const outbox = sql`ledger_outbox where coalesce(project_id = ${projectId}, true)`;
  const rows = await queryRows<Totals>(
    db,
    sql`
      select
        ${daysToPack} as days_to_pack,
        (select count(*)::int from ${outbox}) as waiting_entries,
        (select ${oldest(sql`created_at`)} from ${outbox}) as oldest_entry_seconds,
        (select sum_counts(counts) from project_totals where project_id = ${projectId}) as counts,
        (select ${oldest(sql`enqueued_at`)} from purge_jobs where status in ('queued', 'running') and ${ours})
          as oldest_purge_seconds,
        (select ${oldest(sql`(select finished_at from bulk_operation_runs where id = run_id)`)}
         from device_exports where status = 'running' and ${ours}) as oldest_export_seconds,
        (select ${oldest(sql`coalesce(started_at, created_at)`)} from bulk_operation_runs
         where status = 'running' and (project_id = ${projectId}) is true) as oldest_run_seconds,
        (select count(*)::int from device_exports where status = 'failed' and ${ours}) as failed_exports,
        (select count(*)::int from cleanup_rules where project_id = ${projectId} and mode = 'stopped') as stopped_rules,
        (select count(*)::int from webhook_deliveries
         where status = 'pending' and webhook_id = any(array(select id from webhooks where project_id = ${projectId})))
          as pending_deliveries`,
  );
  return onlyRow(rows);
}
