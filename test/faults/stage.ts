import { setTimeout as sleep } from "node:timers/promises";
import type { App, Reply } from "../support/index.ts";
import { until } from "../support/until.ts";
import { Violation } from "./model.ts";
import { RETENTION_DAYS } from "./witness.ts";

/** Far above what anything takes, so that only a hang reaches it. */
export const PATIENCE = { timeoutMs: 90_000 };
const KEPT_STEPS = 60;
const KEPT_ERRORS = 8;
const INJECTED_ERROR = /on purpose|HTTP status 500|Error connecting to database|terminating connection/;
const STALLED_MS = 800;

type Send = (signal: AbortSignal) => Promise<Reply>;

/** A request under way, as a fault sees it. */
export interface Flight {
  hangUp: () => void;
  /** Nothing if the outcome is unknown. */
  reply: Promise<Reply | undefined>;
  /** The round trips that carried its tag. */
  trips: number;
}

/** The running app, and what the workload and the faults must know of each other. */
export class Stage {
  readonly app: App;
  readonly steps: string[] = [];
  readonly errors: string[] = [];
  /** By a value that the request's SQL has among its parameters. */
  readonly flights = new Map<string, Flight>();
  /** Work that needs the app to itself, such as seeding by SQL. */
  readonly afterRound: (() => Promise<void>)[] = [];
  /** How much of each kind of work was done, for the summary. */
  readonly work: Record<string, number> = {};
  round = 0;
  ticksDue = 0;
  lastMidnightRound = -Infinity;
  /** Whether a fault in this round gives a request an excuse for not being answered. */
  disturbed = false;
  /** Settles when a killed Worker is back, and all that it had sent to Postgres has ended. */
  workerBack: Promise<unknown> = Promise.resolve();
  #cron: Promise<unknown> = Promise.resolve();
  #marks = 1_000_000;

  constructor(app: App) {
    this.app = app;
  }

  note(step: string): void {
    if (this.steps.push(`round ${this.round}: ${step}`) > KEPT_STEPS) this.steps.shift();
  }

  tally(what: string, count = 1): void {
    this.work[what] = (this.work[what] ?? 0) + count;
  }

  newMark(): number {
    return this.#marks++;
  }

  /** Gives nothing if the outcome is unknown. */
  async attempt(what: string, send: Send, tag?: string): Promise<Reply | undefined> {
    const client = new AbortController();
    const reply = send(AbortSignal.any([client.signal, AbortSignal.timeout(PATIENCE.timeoutMs)])).then(
      (reply) => (reply.status === 503 ? undefined : reply),
      (error) => {
        if (error instanceof TypeError || client.signal.aborted) return undefined;
        throw error;
      },
    );
    if (tag) this.flights.set(tag, { hangUp: () => client.abort(), reply, trips: 0 });
    const answer = await reply.finally(() => tag && this.flights.delete(tag));
    this.note(`${what}: ${answer?.status ?? "no answer"}`);
    if (answer ? answer.status >= 500 : !this.disturbed) {
      const outcome = answer ? JSON.stringify(answer.body) : "no answer, and no fault explains it";
      throw new Violation("every request is served", `${what}: ${outcome}`);
    }
    return answer;
  }

  /** Sends it again until it is answered. With a tag, the repeat may race the first attempt. */
  async insist(what: string, send: Send, tag?: string): Promise<Reply & { repeated: boolean }> {
    const deadline = performance.now() + PATIENCE.timeoutMs;
    for (let attempts = 0; performance.now() < deadline; attempts++) {
      const reply = await this.attempt(what, send, tag);
      if (reply) return { ...reply, repeated: attempts > 0 };
      await sleep(Math.min(attempts * 100, 500));
      if (!tag) await this.workerBack;
    }
    throw new Violation("every request is served", `${what} was never answered.`);
  }

  /** The test's own SQL, which outwaits a restart of Postgres. It may run twice. */
  sql(text: string, params?: unknown[]) {
    return until(() => this.app.sql(text, params), PATIENCE);
  }

  /** Rejects once a round has taken so long that it must hang. */
  async watch(signal: AbortSignal): Promise<never> {
    for (let round = -1; round !== this.round; await sleep(PATIENCE.timeoutMs * 1.5, undefined, { signal }))
      round = this.round;
    const sessions = await this.app.sql(
      "select pid, pg_blocking_pids(pid) as waits_for, left(query, 120) from pg_stat_activity where state <> 'idle'",
    );
    throw new Violation(
      "every request is served",
      `The round hangs. In Postgres: ${JSON.stringify(sessions)}`,
    );
  }

  /** One tick at a time, unless a fault adds another. Why a tick failed is in the log, which checkLog reads. */
  cron(): Promise<unknown> {
    this.ticksDue++;
    this.#cron = this.#cron
      .then(() => this.app.cron())
      .catch(() => {})
      .finally(() => this.ticksDue--);
    return this.#cron;
  }

  /** Retries and the cron would hide a job's own errors, so each must be one that a fault explains. */
  checkLog(): void {
    for (const line of this.app.logs.splice(0)) {
      // Each rule that failed has a line of its own, with the cause.
      if (!line.event?.endsWith(".failed") || /\d+ rules failed/.test(line.error)) continue;
      if (this.errors.push(JSON.stringify(line)) > KEPT_ERRORS) this.errors.shift();
      if (!INJECTED_ERROR.test(line.error))
        throw new Violation("every request is served", `No fault explains ${JSON.stringify(line)}`);
    }
  }

  /** Ticks until every closed day is packed, and retention has taken all that it may. */
  async catchUp(): Promise<void> {
    const behind = `
      select from pg_class where relname ~ '^device_heartbeats_[0-9]{8}$' and right(relname, 8)::date < witness.today() - 1
      union all
      select from packed_heartbeats join devices on id = device_id
      where hold_reason is null and (last_at at time zone 'UTC')::date < witness.today() - $1::int`;
    const isDone = async () => (await this.app.sql(behind, [RETENTION_DAYS])).length === 0;
    await until(async () => (await isDone()) || void (await this.cron()), PATIENCE);
  }

  /** Waits for the background work of these projects, or for one run alone. The cron is called only for what has stalled. */
  async drain(projectIds: string[], runId?: string): Promise<void> {
    const deadline = performance.now() + PATIENCE.timeoutMs;
    for (;;) {
      const open = await this.sql(
        `select job.kind, job.status, job.error, id, job.updated_at < now() - $2 * interval '1 ms' as stalled
         from (
           select 'purge' as kind, run_id, status, error, updated_at from purge_jobs
           union all select 'export', run_id, status, error, updated_at from device_exports
           union all select 'run', id, status, error, updated_at from bulk_operation_runs
         ) job join bulk_operation_runs on id = run_id
         where project_id = any($1) and job.status not in ('completed', 'kept', 'cancelled')
           and coalesce(job.kind = 'run' and id = $3 or $3::uuid is null, false)`,
        [projectIds, STALLED_MS, runId],
      );
      if (open.length === 0) return;
      if (open.some(({ status }) => status === "failed") || performance.now() > deadline)
        throw new Violation("a crash loses nothing", `This work never ended: ${JSON.stringify(open)}`);
      if (open.every(({ stalled }) => stalled)) await this.cron();
      await sleep(50);
    }
  }
}
