import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import type { Purge, Run, RunList, RunListQuery } from "../../contract/activity/runs.ts";
import { RUN_RESOURCES, RUN_SCOPES } from "../../contract/scopes.ts";
import { type Keyset, keyset } from "../../db/keyset.ts";
import { deviceExports, exportStatus } from "../../db/schema/exports.ts";
import { purgeJobs, runs } from "../../db/schema/operations.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { notFound } from "../../platform/errors.ts";
import { uuidOrNotFound } from "../../platform/input.ts";
import { Reply } from "../../platform/route.ts";
import { sha256 } from "../../platform/secrets.ts";
import type { Services } from "../../platform/services.ts";

const summary = {
  id: runs.id,
  resource: runs.resource,
  action: runs.action,
  params: runs.params,
  status: runs.status,
  total_items: runs.total_items,
  processed_items: runs.processed_items,
  succeeded: runs.succeeded,
  failed: runs.failed,
  skipped: runs.skipped,
  error: runs.error,
  user_id: runs.user_id,
  actor_name: runs.actor_name,
  request_id: runs.request_id,
  audit_log_id: runs.audit_log_id,
  created_at: runs.created_at,
  not_before: runs.not_before,
  needs_approval: runs.needs_approval,
  lapses_at: runs.lapses_at,
  approved_by: runs.approved_by,
  approved_at: runs.approved_at,
  started_at: runs.started_at,
  finished_at: runs.finished_at,
  export_status: exportStatus,
  purge: {
    status: purgeJobs.status,
    rows_deleted: purgeJobs.rows_deleted,
    current_table: purgeJobs.cursor_relation,
    error: purgeJobs.error,
    verified_at: purgeJobs.verified_at,
  },
};

/** The statuses that put a run in a state: its own, its purge's and its export's. Each list has an index. */
const STATES = {
  pending: { run: sql`'pending'`, purge: sql`null`, export: sql`null` },
  active: { run: sql`'running'`, purge: sql`'queued', 'running'`, export: sql`'running'` },
  failed: { run: sql`'failed', 'aborted'`, purge: sql`'failed'`, export: sql`'failed'` },
};

function visibleTo(actor: ProjectActor): SQL | undefined {
  const resources = RUN_RESOURCES.filter((resource) =>
    RUN_SCOPES[resource].some((scope) => actor.scopes.includes(scope)),
  );
  return and(eq(runs.project_id, actor.projectId), inArray(runs.resource, resources));
}

function startedWith(actor: ProjectActor, key: string): SQL | undefined {
  return and(eq(runs.user_id, actor.userId), eq(runs.idempotency_key, sha256(key)));
}

function withPurge<Row extends { purge: Purge | null }>({
  purge,
  ...run
}: Row): Omit<Row, "purge"> & { purge?: Purge } {
  if (!purge) return run;
  const current_table = purge.current_table?.replace(/_\d{8}$/, "") ?? null;
  return { ...run, purge: { ...purge, current_table } };
}

export async function readRun({ db }: Services, actor: ProjectActor, id: string): Promise<Run> {
  const [found] = await db
    .select({ ...summary, failures: runs.failures })
    .from(runs)
    .leftJoin(purgeJobs, eq(purgeJobs.run_id, runs.id))
    .leftJoin(deviceExports, eq(deviceExports.run_id, runs.id))
    .where(and(visibleTo(actor), eq(runs.id, uuidOrNotFound(id, "operation"))));
  if (!found) throw notFound("operation");
  return withPurge(found);
}

/** The answer to a request that started a run: 202 while it goes on, 200 if it has ended. */
export function startedReply(found: Run): Reply<Run> {
  if (found.status === "pending") return new Reply({ ...found, operation_id: found.id }, { status: 202 });
  return new Reply(found, { status: found.status === "running" ? 202 : 200 });
}

/** Collects the few runs in a state first. Testing each run in turn would read all those that have ended. */
function inState(state: keyof typeof STATES, matches: SQL | undefined, paging: Keyset): SQL {
  const statuses = STATES[state];
  return sql`(${matches}) is true and ${runs.id} = any(array(
    (select id from ${runs} where ${matches} and status in (${statuses.run})
     order by ${paging.orderBy} limit ${paging.limit})
    union all select run_id from purge_jobs where status in (${statuses.purge})
    union all select run_id from device_exports where status in (${statuses.export})))`;
}

export async function listRuns({ db }: Services, actor: ProjectActor, query: RunListQuery): Promise<RunList> {
  const paging = keyset({ name: "runs", keys: [runs.created_at, runs.id], descending: true }, query);
  const matches = and(
    visibleTo(actor),
    query.resource && eq(runs.resource, query.resource),
    query.idempotency_key ? startedWith(actor, query.idempotency_key) : undefined,
    paging.after,
  );
  const found = await db
    .select({ ...summary, position: paging.position })
    .from(runs)
    .leftJoin(purgeJobs, eq(purgeJobs.run_id, runs.id))
    .leftJoin(deviceExports, eq(deviceExports.run_id, runs.id))
    .where(query.state ? inState(query.state, matches, paging) : matches)
    .orderBy(paging.orderBy)
    .limit(paging.limit);
  const { rows, next_cursor } = paging.page(found);
  return { operations: rows.map(withPurge), next_cursor };
}
