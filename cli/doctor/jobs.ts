import type { Queryable } from "../database.ts";
import { counted } from "../output.ts";
import { type Finding, findingOf } from "./finding.ts";

/** Two ticks of the deployed cron, each of which takes up whatever has stalled. */
const STUCK_MINUTES = 30;

interface Job {
  kind: string;
  id: string;
  status: string;
  error: string | null;
  is_stuck: boolean;
}

function describe({ kind, id, status, error, is_stuck }: Job): string {
  const job = `The ${kind} of operation ${id}`;
  if (status === "failed") return `${job} failed: ${error}. Retry it on the operation's page.`;
  if (is_stuck && error)
    return `${job} has been open for over ${STUCK_MINUTES} minutes, and fails with: ${error}`;
  if (is_stuck)
    return `${job} has not moved for over ${STUCK_MINUTES} minutes. Check the cron and the queue.`;
  return `${job} is being retried after: ${error}`;
}

export async function checkJobs(db: Queryable): Promise<Finding> {
  // A purge that waits is left out while there is still something for it to wait for.
  const { rows } = await db.query<Job>(
    `select kind, id, status, error, least(updated_at, progressed_at, case when error is not null then opened_at end)
       < now() - make_interval(mins => $1) as is_stuck
     from (
       select 'run' as kind, id, status, error, updated_at, progressed_at, coalesce(started_at, created_at) as opened_at
       from bulk_operation_runs where status = 'running'
       union all
       select 'export', run_id, status, error, updated_at, progressed_at, null from device_exports where status in ('running', 'failed')
       union all
       select 'purge', run_id, status, error, updated_at, progressed_at, enqueued_at from purge_jobs job
       where status in ('queued', 'running', 'failed') or (status = 'waiting'
         and not exists (select from bulk_operation_runs where id = job.run_id and status = 'running')
         and not exists (select from device_exports where run_id = job.run_id and status in ('running', 'failed')))
     ) jobs
     order by updated_at`,
    [STUCK_MINUTES],
  );
  const needsHelp = (job: Job): boolean => job.status === "failed" || job.is_stuck;
  return findingOf(`${counted(rows.length, "job")} in progress, none stuck.`, {
    failures: rows.filter(needsHelp).map(describe),
    warnings: rows.filter((job) => job.error && !needsHelp(job)).map(describe),
  });
}
