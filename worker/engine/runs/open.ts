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
  params: Record<string, unknown>;
  totalItems: number | SQL;
  /** Items that were ruled out before any work began. They count towards totalItems. */
  skipped?: RunFailure[];
  /** Where the first step starts. Unlike params, no client sees it. */
  state?: Record<string, unknown> | SQL;
  idempotency?: Idempotency;
}

/** The first statement of a run's transaction, so that a repeated key fails before any lock is taken. */
export function openRun(services: Services, author: Author & { projectId: string }, run: NewRun): SQL {
  const skipped = run.skipped ?? [];
  return sql`
    insert into bulk_operation_runs (id, project_id, user_id, actor_id, actor_name, resource, action, params,
      status, state, total_items, skipped, failures, request_id, idempotency_key, request_hash)
    values (${run.id}, ${author.projectId}, ${author.userId}, ${author.userId}, ${author.username},
      ${run.resource}, ${run.action}, ${jsonb(run.params)}, 'running', ${jsonb(run.state ?? {})},
      ${run.totalItems}, ${skipped.length}, ${jsonb(skipped.slice(0, MAX_LISTED_FAILURES))},
      ${services.requestId}, ${run.idempotency?.key ?? null}, ${run.idempotency?.requestHash ?? null})`;
}
