import { type SQL, sql } from "drizzle-orm";
import type { AuditEvent } from "../contract/events.ts";
import { queryRows, seconds } from "../db/client.ts";
import { runAuditEntry } from "./audit.ts";
import type { JobKind } from "./jobs.ts";

/** A table with one job for each run, and the columns run_id, status, error and updated_at. */
interface JobTable {
  table: SQL;
  isOpen: SQL;
  failedEvent: AuditEvent;
  /** For that event's audit entry. It reads the job's row as `job`. */
  failedDetails: SQL;
}

/** How a job that follows a run records its failures, gives up and is found again when it stalls. */
export function trackedIn({
  table,
  isOpen,
  failedEvent,
  failedDetails,
}: JobTable): Omit<JobKind, "kind" | "run"> {
  return {
    attemptFailed: async ({ db }, id, error) =>
      db.execute(
        sql`update ${table} set error = ${error}, updated_at = now() where run_id = ${id} and ${isOpen}`,
      ),

    async giveUp({ db, log }, id) {
      const from = sql`from job join bulk_operation_runs run on run.id = job.run_id`;
      const [failed] = await queryRows<{ error: string }>(
        db,
        sql`
          with job as (
            update ${table}
            set status = 'failed', error = coalesce(error, 'Its message used up its retries'), updated_at = now()
            where run_id = ${id} and ${isOpen}
            returning *
          ),
          audited as (${runAuditEntry(failedEvent, failedDetails, from)})
          select error from job`,
      );
      if (failed) log.error(failedEvent, { operation_id: id, error: failed.error });
    },

    claimStalled: ({ db, settings }, limit) =>
      queryRows(
        db,
        sql`
          update ${table} job set updated_at = now()
          from bulk_operation_runs run
          where run.id = job.run_id and job.run_id in (
            select run_id from ${table}
            where ${isOpen} and updated_at <= now() - ${seconds(settings.JOB_STALL_SECONDS)}
            order by updated_at limit ${limit} for update skip locked
          )
          returning run.id, run.request_id`,
      ),
  };
}
