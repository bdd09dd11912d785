import { sql } from "drizzle-orm";
import { run } from "../../../contract/activity/runs.ts";
import { idParams } from "../../../contract/fields.ts";
import { queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { readRun } from "../../../engine/runs/read.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { enqueuePurge } from "./job.ts";

export const startPurge = route({
  method: "POST",
  path: "/api/bulk-operations/:id/purge",
  summary: "Purge history that a delete kept, or retry a failed purge",
  access: "device_manage",
  params: idParams,
  response: run,
  async handle({ services, actor, params }) {
    const { id, purge, succeeded } = await readRun(services, actor, params.id);
    if (!purge)
      throw new ApiError("Conflict", "This operation deleted no devices, so it has no history to purge.");
    const details = { operation_id: id, count: succeeded, retry: purge.status === "failed" };
    // A purge that is under way or complete is left alone, so a repeated request is harmless.
    // The lock orders this against an export's end, which starts a purge that waits for it.
    const started = await queryRows(
      services.db,
      sql`
        with unfinished as (
          select exists (
            select from device_exports where run_id = ${id} and status in ('running', 'failed') for share
          ) as waits
        ),
        job as (
          update purge_jobs
          set status = case when waits then 'waiting' else 'queued' end, error = null, updated_at = now(),
            progressed_at = now(), enqueued_at = case when not waits then now() end
          from unfinished
          where run_id = ${id} and status in ('kept', 'failed')
          returning run_id
        )
        ${auditEntry(services, actor, "device.purge.requested", details, sql`from job`)}`,
    );
    const after = await readRun(services, actor, id);
    if (started.length > 0 && after.purge?.status === "queued") await enqueuePurge(services, id);
    return after;
  },
});
