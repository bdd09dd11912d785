import type { Admission, Batcher, BatchResult, Report } from "../../../../contract/sources/android/batch.ts";
import { isDatabaseAway } from "../../../../db/errors.ts";
import { describeError } from "../../../../platform/log.ts";
import type { Services } from "../../../../platform/services.ts";
import { Door } from "./door.ts";
import { storeHeartbeats } from "./store.ts";
import { BATCHER_PATIENCE_MS } from "./submit.ts";

/** The longest that a report waits for company, and the pace of statements when the database is far or slow. */
const GATHER_MS = 40;
/** A Worker may wait on six connections at once. */
const MAX_STATEMENTS = 4;
const MAX_BATCH_REPORTS = 500;

interface Waiting {
  report: Report;
  since: number;
  answer: (result: BatchResult) => void;
}

/** Lets heartbeats share a commit. It answers only after that commit, so it may be lost at any time. */
export class Gatherer implements Batcher {
  readonly #services: Services;
  readonly #door = new Door();
  #waiting: Waiting[] = [];
  /** Their devices are locked by a statement of ours, so another statement would pass them over. */
  readonly #tokensUnderWay = new Set<string>();
  #statements = 0;
  #lastSize = 1;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(services: Services) {
    this.#services = services;
  }

  async submit(report: Report): Promise<Admission & BatchResult> {
    const admission = this.#door.admit(report.token_hash, this.#services.settings);
    if (admission.waitSeconds > 0) return admission;
    const { promise, resolve } = Promise.withResolvers<BatchResult>();
    this.#waiting.push({ report, since: Date.now(), answer: resolve });
    this.#plan();
    return { ...admission, ...(await promise) };
  }

  /** As many as last time are worth a statement at once. So under light load nobody waits, and under heavy load batches grow. */
  #plan(): void {
    if (this.#waiting.length === 0) return;
    if (this.#waiting.length >= (this.#statements === 0 ? this.#lastSize : MAX_BATCH_REPORTS))
      void this.#send();
    if (this.#waiting.length === 0) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      void this.#send();
      this.#plan();
    }, GATHER_MS);
  }

  #takeBatch(): Waiting[] {
    const batch: Waiting[] = [];
    for (const one of this.#waiting.splice(0)) {
      const fits = batch.length < MAX_BATCH_REPORTS && !this.#tokensUnderWay.has(one.report.token_hash);
      // Its Worker has gone on without us.
      if (Date.now() - one.since > BATCHER_PATIENCE_MS) one.answer({});
      else (fits ? batch : this.#waiting).push(one);
    }
    return batch;
  }

  async #send(): Promise<void> {
    const batch = this.#statements < MAX_STATEMENTS ? this.#takeBatch() : [];
    if (batch.length === 0) return;
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#lastSize = batch.length;
    this.#statements++;
    for (const { report } of batch) this.#tokensUnderWay.add(report.token_hash);
    const resultAt = await this.#store(batch.map(({ report }) => report));
    this.#statements--;
    for (const [place, { report, answer }] of batch.entries()) {
      this.#tokensUnderWay.delete(report.token_hash);
      answer(resultAt(place));
    }
    this.#plan();
  }

  async #store(reports: Report[]): Promise<(place: number) => BatchResult> {
    try {
      const rows = await storeHeartbeats(this.#services, reports, { wait: false });
      return (place) => ({ stored: rows[place] });
    } catch (cause) {
      const error = describeError(cause);
      if (isDatabaseAway(cause)) return () => ({ databaseAway: error });
      // One report may be at fault, so each is tried alone.
      this.#services.log.warn("heartbeat.batch.failed", { reports: reports.length, error });
      return () => ({});
    }
  }
}
