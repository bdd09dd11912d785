import { type SQL, sql } from "drizzle-orm";
import type { RunFailure } from "../../contract/activity/runs.ts";
import { MAX_LISTED_FAILURES } from "../../contract/limits.ts";
import type { RunResource } from "../../contract/scopes.ts";
import { jsonb } from "../../db/client.ts";
import type { Services } from "../../platform/services.ts";
import type { Author } from "../audit.ts";
import type { Idempotency } from "./idempotency.ts";

export interface NewRun {
  id: string;
  resource: RunResource;
  action: string;
  params: object;
  notBefore?: string;
  totalItems: number;
  /** Items that were ruled out before any work began. They count towards totalItems. */
  skipped?: RunFailure[];
  /** How many there are, if `skipped` lists only the first. */
  skippedCount?: number;
  /** The tables that it will erase from, each with a count of 0. */
  rowsRemoved?: Record<string, number>;
  idempotency?: Idempotency;
}

/** The first statement of a run's transaction, so that a repeated key fails before any lock is taken. */
export function openRun(services: Services, author: Author & { projectId: string }, run: NewRun): SQL {
  const skipped = run.skipped ?? [];
  return sql`
    insert into bulk_operation_runs (id, project_id, user_id, actor_id, actor_name, resource, action, params,
      status, rows_removed, total_items, skipped, failures, request_id, idempotency_key, request_hash, not_before)
    values (${run.id}, ${author.projectId}, ${author.userId}, ${author.userId}, ${author.username},
      ${run.resource}, ${run.action}, ${jsonb({ ...run.params, api_key_id: author.key?.id })}, 'running', ${jsonb(run.rowsRemoved ?? {})},
      ${run.totalItems}, ${run.skippedCount ?? skipped.length}, ${jsonb(skipped.slice(0, MAX_LISTED_FAILURES))},
      ${services.requestId}, ${run.idempotency?.keyHash ?? null}, ${run.idempotency?.requestHash ?? null}, ${run.notBefore ?? null})`;
}
