import { type SQL, sql } from "drizzle-orm";
import { jsonb, textArray } from "../../../db/client.ts";
import { trackedIn } from "../../../engine/job-table.ts";
import { type JobKind, sendJob } from "../../../engine/jobs.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { noRows } from "../eraser/count.ts";
import { runPurge } from "./run.ts";

const KIND = "purge";

export interface NewPurge {
  status: "queued" | "waiting" | "kept";
  /** In these tables a row stays and only loses its device_id. */
  unlinkTables?: readonly string[];
}

/** A statement for the delete's own transaction. A run that deleted nothing gets no job. */
export function createPurgeJob(runId: string, { status, unlinkTables = [] }: NewPurge): SQL {
  return sql`
    insert into purge_jobs (run_id, status, unlink_tables, rows_deleted, enqueued_at)
    select ${runId}::uuid, ${status}::text, ${textArray(unlinkTables)}, ${jsonb(noRows(historyTables))},
      ${status === "queued" ? sql`now()` : sql`null`}
    where exists (select from deleted_device_batches where run_id = ${runId})
    returning status`;
}

/** Assignments that queue a purge which was kept, had failed or was waiting. */
export const queued: SQL = sql`status = 'queued', error = null, enqueued_at = now(), updated_at = now(), progressed_at = now()`;

/** Call it once the transaction that made the job `queued` has committed. */
export async function enqueuePurge(services: Services, runId: string): Promise<void> {
  services.log.info("device.purge.enqueued", { operation_id: runId });
  await sendJob(services, KIND, runId);
}

export const purgeJob: JobKind = {
  kind: KIND,
  run: runPurge,
  ...trackedIn({
    table: sql`purge_jobs`,
    isOpen: sql`status in ('queued', 'running')`,
    failedEvent: "device.purge.failed",
    failedDetails: sql`jsonb_build_object('error', job.error, 'rows_deleted', job.rows_deleted)`,
  }),
};
