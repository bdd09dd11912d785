import { type SQL, sql } from "drizzle-orm";
import type { StartRunRequest } from "../../../contract/activity/runs.ts";
import { type BulkDeleteRequest, deleteOptions } from "../../../contract/deletion/devices.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../contract/limits.ts";
import { onlyRow, queryRows, transact, uuidArray } from "../../../db/client.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { validate } from "../../../platform/input.ts";
import type { Services } from "../../../platform/services.ts";
import { resolveTargets, type Targets } from "../../fleet/targets.ts";
import {
  closing,
  type DeleteParams,
  type DeleteRun,
  describeRun,
  followUp,
  opening,
  removing,
  spendDeleteAllowance,
} from "./delete-devices.ts";
import { deleteNow, orderOf, previewDelete } from "./request.ts";
import type { ClosedDelete } from "./statements.ts";

/** About 2 MB a request, so that a million ids are never in memory at once. */
const BATCHES_PER_REQUEST = 5;
/** How long a failed run can be retried. */
const KEPT_DAYS = 7;

function asDeleteRun(row: RunRow): DeleteRun {
  const params = row.params as DeleteParams;
  return { id: row.id, projectId: row.project_id, userId: row.user_id, count: row.total_items, params };
}

function asDeleteRequest({ ids, selection_id, params }: StartRunRequest): BulkDeleteRequest {
  return { ...validate(deleteOptions, params, "params"), device_ids: ids, selection_id };
}

async function copyIds({ db }: Services, runId: string, targets: Targets): Promise<void> {
  const rows: SQL[] = [];
  const flush = (): Promise<unknown> =>
    db.execute(
      sql`insert into pending_device_batches (run_id, seq, device_ids) values ${sql.join(rows.splice(0), sql`, `)}`,
    );
  let seq = 0;
  for await (const ids of targets.chunks()) {
    if (rows.push(sql`(${runId}, ${seq++}, ${uuidArray(ids)})`) === BATCHES_PER_REQUEST) await flush();
  }
  if (rows.length > 0) await flush();
}

async function start(
  services: Services,
  actor: ProjectActor,
  sent: StartRunRequest,
  idempotency?: Idempotency,
): Promise<string> {
  const attempt = { idempotency, startedAt: Date.now() };
  const request = asDeleteRequest(sent);
  const targets = await resolveTargets(services, actor, request);
  if (targets.count <= MAX_BULK_DELETE_DEVICES) {
    return (await deleteNow(services, actor, targets, request, attempt)).runId;
  }
  const order = { ...orderOf(targets, request), idempotency };
  await spendDeleteAllowance(services, actor);
  const run = describeRun(crypto.randomUUID(), actor, targets.count, order);
  await copyIds(services, run.id, targets);
  await transact(services.db, opening(services, actor, run, order));
  await enqueueRun(services, run.id);
  return run.id;
}

async function retry(services: Services, actor: ProjectActor, failed: RunRow): Promise<string> {
  const { count } = onlyRow(
    await queryRows<{ count: number | null }>(
      services.db,
      sql`select sum(cardinality(device_ids))::int as count from pending_device_batches where run_id = ${failed.id}`,
    ),
  );
  if (!count)
    throw new ApiError("Conflict", "This operation has nothing left to retry. Select the devices again.");
  await spendDeleteAllowance(services, actor);
  const earlier = asDeleteRun(failed);
  const params = { ...earlier.params, api_key_id: actor.key?.id };
  const run = { ...earlier, id: crypto.randomUUID(), userId: actor.userId, count, params };
  await transact(services.db, [
    ...opening(services, actor, run, {}),
    sql`
      with moved as (
        update pending_device_batches set run_id = ${run.id}, created_at = now() where run_id = ${failed.id} returning 1
      )
      select insist(exists (select from moved))`,
  ]);
  await enqueueRun(services, run.id);
  return run.id;
}

/** The delete routine with its middle phase repeated: each step removes one batch of the frozen ids. */
export const backgroundDelete: RunKind = {
  resource: "devices",
  action: "delete",
  scope: "device_manage",
  start,
  retry,
  async preview(services, actor, sent) {
    const request = asDeleteRequest(sent);
    return previewDelete(services, actor, await resolveTargets(services, actor, request), request);
  },
  async nextStep(services, row) {
    const [next] = await queryRows<{ seq: number }>(
      services.db,
      sql`select seq from pending_device_batches where run_id = ${row.id} order by seq limit 1`,
    );
    if (!next) return "completed";
    const batch = sql`pending_device_batches where run_id = ${row.id} and seq = ${next.seq}`;
    return {
      statements: [
        removing(asDeleteRun(row), sql`(select device_ids from ${batch})`),
        sql`delete from ${batch}`,
      ],
    };
  },
  close(services, row, status) {
    const run = asDeleteRun(row);
    const forget = sql`delete from pending_device_batches where run_id = ${row.id} and ${status !== "failed"}`;
    return {
      statements: [forget, ...closing(run, 0)],
      afterCommit: (rows: ClosedDelete[]) => followUp(services, run, onlyRow(rows)),
    };
  },
};

/** Ids of a run that was never opened, or that failed and was not retried. */
export async function dropAbandonedBatches({ db }: Services): Promise<void> {
  await db.execute(sql`
    delete from pending_device_batches
    where created_at < now() - make_interval(days => ${KEPT_DAYS})
      and not exists (select from bulk_operation_runs run where run.id = run_id and status = 'running')`);
}
