import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { AuditEvent } from "../../../contract/events.ts";
import type { ActionName } from "../../../contract/policies/values.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import type { Services } from "../../../platform/services.ts";
import type { RunRow, RunWork } from "../kind.ts";

/** The rows that an action works on. */
export interface ItemSource {
  /** A query for those of every project, with at least id, project_id and label. SQL here knows a row as `item`. */
  rows: SQL;
  /** The reason for an id that names no row of the project. */
  missing: string;
  /** Keeps others from changing these items, or anything that a rule reads, until the step commits. */
  lock: (projectId: string, ids: SQL) => SQL;
}

export interface SkipRule {
  reason: string;
  when: SQL;
  detail?: SQL;
}

/** An outcome that the action found for itself, as from another service's answer. */
export interface Verdict {
  place: number;
  outcome: "failed" | "skipped";
  reason: string;
  detail?: string;
}

export interface Chunk<Params> {
  services: Services;
  run: RunRow;
  params: Params;
  /** For statements: a query for the ids that passed the rules, under the lock. */
  eligible: SQL;
  /** For work outside Postgres: the items that pass the rules now, in order. */
  read: <Row>(columns: SQL) => Promise<(Row & { id: string; place: number })[]>;
}

export interface ChunkWork extends RunWork {
  verdicts?: Verdict[];
  /** Leaves the items from this place on to the next step. */
  stopBefore?: number;
}

export const noParams: z.ZodType<object> = z.object({});

/** What the engine itself keeps in a run's params. */
export const engineParams = z.looseObject({ batch_size: z.int().optional() });

/** A bulk action. Its scope and thresholds are in ACTION_TERMS; the engine does the rest. */
export interface ItemAction<Params = object> {
  name: ActionName;
  event: AuditEvent;
  items: ItemSource;
  /** What a run stores. A retry gets it again. */
  params: z.ZodType<Params>;
  /** Makes that from a request's options, if it takes any. */
  options?: z.ZodType<object>;
  /** The first rule that holds skips the item. */
  skip?: (params: Params) => SkipRule[];
  /** Statements for the transaction that opens a run. */
  begin?: (runId: string, actor: ProjectActor, params: Params) => SQL[];
  /** Plans the work on one chunk. It may be called twice, so only its statements may change items. */
  work: (chunk: Chunk<Params>) => SQL[] | ChunkWork | Promise<ChunkWork>;
}

/** `{reason, detail}` of the first rule that holds for `item`, or null. */
export function firstRule(rules: readonly SkipRule[]): SQL {
  const cases = rules.map(
    ({ reason, when, detail }) => sql`when ${when} then array[${reason}::text, ${detail ?? sql`null`}]`,
  );
  return cases.length > 0 ? sql`(case ${sql.join(cases, sql` `)} end)` : sql`(null::text[])`;
}

/** Joins `entry.target` to its row. The fence keeps a planner with stale statistics on the primary key. */
export function joinItem({ rows }: ItemSource, projectId: string): SQL {
  return sql`
    left join lateral (select * from (${rows}) item where item.id = entry.target offset 0) item
      on item.project_id = ${projectId}`;
}
