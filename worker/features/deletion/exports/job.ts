import { type SQL, sql } from "drizzle-orm";
import { trackedIn } from "../../../engine/job-table.ts";
import { type JobKind, sendJob } from "../../../engine/jobs.ts";
import type { Services } from "../../../platform/services.ts";
import { writePart } from "./write-part.ts";

const KIND = "export";

/** A statement for the delete's own transaction. A run that deleted nothing gets no export. */
export function createExport(runId: string): SQL {
  return sql`
    insert into device_exports (run_id)
    select ${runId}::uuid where exists (select from deleted_device_batches where run_id = ${runId})`;
}

export function enqueueExport(services: Services, runId: string): Promise<void> {
  return sendJob(services, KIND, runId);
}

export const exportJob: JobKind = {
  kind: KIND,
  run: writePart,
  ...trackedIn({
    table: sql`device_exports`,
    isOpen: sql`status = 'running'`,
    failedEvent: "device.export.failed",
    failedDetails: sql`jsonb_build_object('error', job.error)`,
  }),
};
