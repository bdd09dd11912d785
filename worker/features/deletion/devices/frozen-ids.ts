import { type SQL, sql } from "drizzle-orm";
import { MAX_BULK_DELETE_DEVICES } from "../../../contract/limits.ts";
import { onlyRow, queryRows, uuidArray } from "../../../db/client.ts";
import type { RunRow } from "../../../engine/runs/kind.ts";
import type { Services } from "../../../platform/services.ts";
import type { Targets } from "../../fleet/targets.ts";
import { outOfScope } from "./out-of-scope.ts";
import type { DeleteParams } from "./params.ts";
import { removeDevices } from "./statements.ts";

/** About 2 MB a request, so that a million ids are never in memory at once. */
const BATCHES_PER_REQUEST = 5;
/** How long a failed run can be retried. */
const KEPT_DAYS = 7;

/** Copies a request's ids to Postgres, so that its run outlives the selection. */
export async function copyIds(
  { db }: Services,
  runId: string,
  targets: Pick<Targets, "chunks">,
): Promise<void> {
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

/** The same for the devices that a query gives now. It returns each batch's `size`. */
export function freezeIds(runId: string, devices: SQL): SQL {
  return sql`
    insert into pending_device_batches (run_id, seq, device_ids)
    select ${runId}::uuid, seq, array_agg(id)
    from (select id, (row_number() over (order by id) - 1) / ${MAX_BULK_DELETE_DEVICES} as seq from (${devices}) found) numbered
    group by seq
    returning cardinality(device_ids) as size`;
}

/** Gives a run's frozen ids, as `id`. */
export function frozenIds(runId: string): SQL {
  return sql`select unnest(device_ids) as id from pending_device_batches where run_id = ${runId}`;
}

export async function countFrozen({ db }: Services, runId: string): Promise<number> {
  const rows = await queryRows<{ count: number }>(
    db,
    sql`select coalesce(sum(cardinality(device_ids)), 0)::int as count from pending_device_batches where run_id = ${runId}`,
  );
  return onlyRow(rows).count;
}

/** A rule's frozen ids that are no longer its own, as a uuid[] or null. */
export function strayedIds(runId: string, ruleId: string | undefined): SQL {
  const frozen = sql`devices where id = any(array(${frozenIds(runId)}))`;
  return sql`(select array_agg(id) from (${outOfScope(ruleId, frozen)}) strayed)`;
}

/** The step that deletes a run's next batch, if one is left. */
export async function nextFrozenBatch(
  { db }: Services,
  run: RunRow,
  params: DeleteParams,
): Promise<SQL[] | undefined> {
  const [next] = await queryRows<{ seq: number }>(
    db,
    sql`select seq from pending_device_batches where run_id = ${run.id} order by seq limit 1`,
  );
  if (!next) return undefined;
  const batch = sql`pending_device_batches where run_id = ${run.id} and seq = ${next.seq}`;
  return [
    ...removeDevices(run.id, run.project_id, sql`(select device_ids from ${batch})`, params),
    sql`delete from ${batch}`,
  ];
}

/** Ids of a run that was never opened, or that failed and was not retried. */
export async function dropAbandonedBatches({ db }: Services): Promise<void> {
  await db.execute(sql`
    delete from pending_device_batches
    where created_at < now() - make_interval(days => ${KEPT_DAYS})
      and not exists (select from bulk_operation_runs run where run.id = run_id
        and coalesce(finished_at, now()) > now() - make_interval(days => ${KEPT_DAYS}))`);
}
