import { type SQL, sql } from "drizzle-orm";
import type { RunStatus, StartRunRequest } from "../../contract/activity/runs.ts";
import type { DeletePreview } from "../../contract/deletion/devices.ts";
import type { Review } from "../../contract/deletion/guard.ts";
import type { RunResource, Scope } from "../../contract/scopes.ts";
import type { runs } from "../../db/schema/operations.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import type { Services } from "../../platform/services.ts";
import type { Idempotency } from "./idempotency.ts";

/** The kind of the queue messages that carry runs. */
export const RUN_JOB = "run";

/**
 * A run as a step sees it. Its kind parses `params` and `state` with schemas of its own. The list of
 * failures can be long, so it stays in Postgres.
 */
export type RunRow = Omit<typeof runs.$inferSelect, "failures" | "params"> & { params: unknown };

/** How long ago the run in hand began its work. */
export const elapsedMs: SQL = sql`(extract(epoch from clock_timestamp() - coalesce(started_at, created_at)) * 1000)::bigint`;

export type EndStatus = Exclude<RunStatus, "pending" | "running">;

export interface RunWork {
  /** They commit together, exactly once, and keep the run's counters and `state` up to date. */
  statements: readonly SQL[];
  /** Gets the last statement's rows. A crash can skip it, so it is for logs and messages. */
  afterCommit?: (rows: never[]) => unknown;
}

/** An action that runs in steps. The engine gives it resumption, cancelling, retries and the status route. */
export interface RunKind {
  resource: RunResource;
  action: string;
  /** Needed to start, cancel or retry it. */
  scope: Scope;
  /** True if stopping half-way would leave the data in a state that nobody asked for. */
  runsToEnd?: boolean;
  /** Opens a run for POST /api/bulk-operations and returns its id. Absent if the action has its own route. */
  start?: (
    services: Services,
    actor: ProjectActor,
    request: StartRunRequest,
    once?: Idempotency,
  ) => Promise<string>;
  /** Answers in place of `start` when the request's params ask for a dry run. */
  preview?: (services: Services, actor: ProjectActor, request: StartRunRequest) => Promise<DeletePreview>;
  /** Opens a new run for what an ended one left undone, and returns its id. */
  retry?: (services: Services, actor: ProjectActor, run: RunRow) => Promise<string>;
  /** For a kind that can be pending: statements that let it go, or make it wait on. */
  admit?: (run: RunRow) => SQL[];
  /** A request for approval that nobody answers lapses, unless this holds of its row, which is called `run`. */
  startsUnanswered?: SQL;
  /** What a pending run would do now. */
  review?: (services: Services, run: RunRow) => Promise<Review["preview"]>;
  /** Plans the next step, or says how the run ends. It may be called twice for one step, so it changes nothing. */
  nextStep: (services: Services, run: RunRow) => Promise<RunWork | "completed" | "aborted">;
  /** Runs in the transaction that ends the run, after its status is set. `run`'s counters may be stale. */
  close: (services: Services, run: RunRow, status: EndStatus) => RunWork;
}
