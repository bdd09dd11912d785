import { sql } from "drizzle-orm";
import { queryRows, seconds } from "../../db/client.ts";
import type { Services } from "../../platform/services.ts";
import { type JobKind, sendJob } from "../jobs.ts";
import { advanceRun, endRun, findKind, loadRun } from "./advance.ts";
import { RUN_JOB, type RunKind } from "./kind.ts";
import { type IsCurrent, WAKE_AHEAD_SECONDS, wakesAt } from "./waiting.ts";

/** Call it once the transaction that opened the run has committed. */
export function enqueueRun(services: Services, id: string): Promise<void> {
  return sendJob(services, RUN_JOB, id);
}

export function runJob(kinds: readonly RunKind[], isCurrent: IsCurrent): JobKind {
  return {
    kind: RUN_JOB,
    deletes: true,
    run: (services, id, hasTime) => advanceRun(services, kinds, id, hasTime, isCurrent),
    attemptFailed: async ({ db }, id, error) =>
      db.execute(
        sql`update bulk_operation_runs set error = ${error}, updated_at = now() where id = ${id} and status = 'running'`,
      ),
    async giveUp(services, id) {
      const run = await loadRun(services, id);
      const kind = run && findKind(kinds, run);
      // One that must run to its end stays open, and the cron keeps trying.
      if (kind && !kind.runsToEnd)
        await endRun(services, kind, run, "failed", run.error ?? "Its message used up its retries");
    },
    claimStalled: ({ db, settings }, limit) =>
      queryRows(
        db,
        sql`
          update bulk_operation_runs set updated_at = now()
          where id in (
            select id from bulk_operation_runs
            where status = 'running' and updated_at <= now() - ${seconds(settings.JOB_STALL_SECONDS)}
              or status = 'pending' and ${wakesAt} <= now() + ${seconds(WAKE_AHEAD_SECONDS)}
            order by updated_at limit ${limit} for no key update skip locked
          )
          returning id, request_id`,
      ),
  };
}
