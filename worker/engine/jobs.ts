import { sql } from "drizzle-orm";
import { isDatabaseAway, isDroppedPartition, wasTurnedAway } from "../db/errors.ts";
import type { JobMessage } from "../platform/env.ts";
import { createLogger, describeError } from "../platform/log.ts";
import type { Services } from "../platform/services.ts";
import type { CronTask } from "./cron.ts";

/** Background work whose state is in Postgres. Running it twice, or twice at once, must do no harm. */
export interface JobKind {
  kind: string;
  /** Taking one up may start a delete. */
  deletes?: boolean;
  /** Takes at least one step, then works on while `hasTime()`. */
  run: (services: Services, id: string, hasTime: () => boolean) => Promise<"done" | "more">;
  /** Records why an attempt failed, for the console to show. */
  attemptFailed?: (services: Services, id: string, error: string) => Promise<unknown>;
  /** Called when a message has used up its retries. */
  giveUp?: (services: Services, id: string) => Promise<unknown>;
  /** Claims up to `limit` open jobs that nobody has moved for JOB_STALL_SECONDS. */
  claimStalled?: (services: Services, limit: number) => Promise<{ id: string; request_id: string }[]>;
}

const SWEPT_JOBS_PER_TICK = 100;

/** Never throws: the job is already committed, and the cron sends what was lost. */
export async function sendJob(services: Services, kind: string, id: string, delaySeconds = 0): Promise<void> {
  try {
    await services.env.JOBS.send({ kind, id, request_id: services.requestId }, { delaySeconds });
  } catch (error) {
    services.log.warn("job.send.failed", { kind, job_id: id, error: describeError(error) });
  }
}

function startBudget(services: Services): () => boolean {
  const deadline = Date.now() + services.settings.JOB_BUDGET_MS;
  return () => Date.now() < deadline;
}

/** A step that gets no answer from a database that answers others is itself at fault. */
async function isOutage({ db }: Services, error: unknown): Promise<boolean> {
  if (wasTurnedAway(error)) return true;
  return isDatabaseAway(error) && db.execute(sql`select 1`).then(() => false, isDatabaseAway);
}

async function attempt(
  services: Services,
  job: JobKind,
  id: string,
  hasTime: () => boolean,
): Promise<"done" | "more" | "failed" | "outage"> {
  try {
    return await job.run(services, id, hasTime);
  } catch (cause) {
    // A partition was dropped after it was listed. The next message lists them again.
    if (isDroppedPartition(cause)) return "more";
    const error = describeError(cause);
    services.log.warn("job.attempt.failed", { kind: job.kind, job_id: id, error });
    if (await isOutage(services, cause)) return "outage";
    // The database may be what failed, and the error is in the log already.
    await job.attemptFailed?.(services, id, error).catch(() => {});
    return "failed";
  }
}

export async function consumeJob(
  services: Services,
  job: JobKind,
  message: Message<JobMessage>,
): Promise<void> {
  const outcome = await attempt(services, job, message.body.id, startBudget(services));
  if (outcome === "failed") {
    return message.retry({ delaySeconds: services.settings.JOB_RETRY_SECONDS * 2 ** (message.attempts - 1) });
  }
  // A new message goes to the back of the queue, so a large job takes turns with small ones.
  // retry() would do that too, but would spend the retry budget.
  if (outcome === "more") await sendJob(services, job.kind, message.body.id);
  // An outage is not the job's fault, so it waits for as long as that lasts.
  if (outcome === "outage") {
    const delaySeconds = Math.floor(services.settings.JOB_RETRY_SECONDS * (1 + Math.random())) || 1;
    await sendJob(services, job.kind, message.body.id, delaySeconds);
  }
  message.ack();
}

export async function consumeDeadJob(
  services: Services,
  job: JobKind,
  message: Message<JobMessage>,
): Promise<void> {
  try {
    await job.giveUp?.(services, message.body.id);
    message.ack();
  } catch (error) {
    services.log.warn("job.attempt.failed", {
      kind: job.kind,
      job_id: message.body.id,
      error: describeError(error),
    });
    message.retry({ delaySeconds: services.settings.JOB_RETRY_SECONDS });
  }
}

/** The tick spends one budget on stalled jobs itself, so they advance even while the queue delivers nothing. */
export function sweepStalled(job: JobKind): CronTask {
  return {
    name: `sweep ${job.kind}`,
    deletes: job.deletes,
    async run(tick) {
      const stalled = (await job.claimStalled?.(tick, SWEPT_JOBS_PER_TICK)) ?? [];
      const hasTime = startBudget(tick);
      for (const [index, { id, request_id }] of stalled.entries()) {
        const services = { ...tick, requestId: request_id, log: createLogger(request_id) };
        services.log.info("job.resumed", { kind: job.kind, job_id: id });
        const outcome = index === 0 || hasTime() ? await attempt(services, job, id, hasTime) : "more";
        if (outcome !== "done") await sendJob(services, job.kind, id);
      }
    },
  };
}
