import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { jsonb, onlyRow, textArray, transact } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { purgeJobs } from "../../../db/schema/operations.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import type { Counts } from "../eraser/count.ts";
import { type Purge, unlinked } from "../eraser/erasure.ts";
import type { Removed } from "../eraser/remove.ts";
import { cursorSchema, planStep, type Step } from "../eraser/step.ts";
import { buildReceipt } from "../receipts/build-receipt.ts";
import { keepReceipt } from "../receipts/kept-receipt.ts";

type Job = typeof purgeJobs.$inferSelect;

/** Opens a step's transaction, and aborts it if another consumer has taken that step. */
function claim({ run_id, step }: Job, changes: SQL): SQL {
  return sql`
    with claimed as (
      update purge_jobs set step = step + 1, error = null, updated_at = now(), progressed_at = now(), ${changes}
      where run_id = ${run_id} and step = ${step} and status in ('queued', 'running') returning 1
    )
    select insist(exists (select from claimed))`;
}

async function take({ db, log }: Services, job: Job, { cursor, sweep }: Step): Promise<void> {
  const { relation = null, removal = [], checks = [] } = sweep ?? {};
  const moved = claim(job, sql`status = 'running', cursor = ${jsonb(cursor)}, cursor_relation = ${relation}`);
  const results = await db.batch([
    db.execute<Removed>(moved),
    ...[...removal, ...checks].map((next) => db.execute<Removed>(next)),
  ]);
  for (const { table, relation: partition, rows } of (sweep && results[removal.length]?.rows) ?? []) {
    const counts = job.unlink_tables.includes(table)
      ? { rows_deleted: 0, rows_unlinked: rows }
      : { rows_deleted: rows };
    log.info("device.purge.progress", { operation_id: job.run_id, table, partition, ...counts });
  }
}

/** The receipt commits with the verdict, so nothing that changes later can change it. */
async function complete(services: Services, job: Job): Promise<void> {
  const { db, log } = services;
  const receipt = await buildReceipt(services, job.run_id);
  const from = sql`from purge_jobs job join bulk_operation_runs run on run.id = job.run_id where run.id = ${job.run_id}`;
  const rows = await transact<{ rows_deleted: Counts; duration_ms: number }>(db, [
    claim(
      job,
      sql`status = 'completed', verified_at = ${receipt.verified_at}, cursor = '{}', cursor_relation = null`,
    ),
    ...keepReceipt(services, receipt),
    runAuditEntry(
      "device.purge.completed",
      sql`jsonb_build_object('count', (select sum(size) from deleted_device_batches where run_id = run.id),
        'rows_deleted', job.rows_deleted, 'verified_at', job.verified_at)`,
      from,
    ),
    sql`select rows_deleted, round(extract(epoch from now() - enqueued_at) * 1000)::float8 as duration_ms ${from}`,
  ]);
  log.info("device.purge.completed", { operation_id: job.run_id, ...onlyRow(rows) });
}

async function advance(services: Services, job: Job, hasTime: () => boolean): Promise<"done" | "more"> {
  const { run_id, unlink_tables } = job;
  const tables = historyTables.map((table) => (unlink_tables.includes(table.name) ? unlinked(table) : table));
  const purge: Purge = { deletedBy: run_id, tables };
  const record = (counts: SQL): SQL => sql`
    update purge_jobs set rows_deleted = add_counts(rows_deleted, ${counts} - ${textArray(unlink_tables)})
    where run_id = ${run_id}`;
  const step = await planStep(services, purge, cursorSchema.parse(job.cursor), record);
  if (!step) return complete(services, job).then(() => "done");
  await take(services, job, step);
  return hasTime() ? advance(services, { ...job, step: job.step + 1, cursor: step.cursor }, hasTime) : "more";
}

/** Erases the history of a run's devices, and completes once the zero-row check has passed for all of them. */
export async function runPurge(
  services: Services,
  runId: string,
  hasTime: () => boolean,
): Promise<"done" | "more"> {
  const [job] = await services.db
    .select()
    .from(purgeJobs)
    .where(and(eq(purgeJobs.run_id, runId), inArray(purgeJobs.status, ["queued", "running"])));
  if (!job) return "done";
  return advance(services, job, hasTime).catch((error) => {
    if (hasSqlState(error, SQLSTATE.changedMeanwhile)) return "done";
    throw error;
  });
}
