import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { type Run, run } from "../../../contract/activity/runs.ts";
import { purgeNeedsApproval } from "../../../contract/deletion/guard-forecast.ts";
import { idParams } from "../../../contract/fields.ts";
import { onlyRow, queryRows, transact } from "../../../db/client.ts";
import { auditEntry, runAuditEntry } from "../../../engine/audit.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import { openRun } from "../../../engine/runs/open.ts";
import { readRun, startedReply } from "../../../engine/runs/read.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { type Counts, countRows, readCount } from "../eraser/count.ts";
import { erasableDevices } from "../eraser/erasure.ts";
import { admit } from "../guard/admit.ts";
import { refuseIfReturned } from "../receipts/outdated.ts";
import { enqueuePurge } from "./job.ts";

/**
 * A purge that is under way or complete is left alone, so a repeated request is harmless. The lock orders
 * this against an export's end, which starts a purge that waits for it. `audit` reads from `job`.
 */
function start(runId: string, audit: SQL): SQL {
  return sql`
    with unfinished as (
      select exists (
        select from device_exports where run_id = ${runId} and status in ('running', 'failed') for share
      ) as waits
    ),
    job as (
      update purge_jobs
      set status = case when waits then 'waiting' else 'queued' end, error = null, updated_at = now(),
        progressed_at = now(), enqueued_at = case when not waits then now() end
      from unfinished
      where run_id = ${runId} and status in ('kept', 'failed')
      returning status
    ),
    audited as (${audit})
    select status from job`;
}

/** Under a guard, nobody has agreed to lose this history yet. Gives the id of the run that asks, if one must. */
async function askFirst(services: Services, actor: ProjectActor, kept: Run): Promise<string | undefined> {
  const { most, asking } = onlyRow(
    await queryRows<{ most: number | null; asking: string | null }>(
      services.db,
      sql`select approval_above as most, (
            select id from bulk_operation_runs where status = 'pending' and params ->> 'purges' = ${kept.id} limit 1
          ) as asking from projects where id = ${actor.projectId}`,
    ),
  );
  if (!purgeNeedsApproval(most, kept)) return undefined;
  if (asking) return asking;
  const id = crypto.randomUUID();
  const params = { purges: kept.id, reason: kept.params.reason };
  await transact(services.db, [
    openRun(services, actor, {
      id,
      resource: "devices",
      action: "purge",
      params,
      totalItems: kept.succeeded,
    }),
    admit(id, "always"),
  ]);
  return id;
}

export const startPurge = route({
  method: "POST",
  path: "/api/bulk-operations/:id/purge",
  summary: "Purge history that a delete kept, or retry a failed purge",
  access: "device_manage",
  params: idParams,
  statuses: [200, 202],
  response: run,
  async handle({ services, actor, params }) {
    const before = await readRun(services, actor, params.id);
    const { id, purge, succeeded } = before;
    if (!purge)
      throw new ApiError("Conflict", "This operation deleted no devices, so it has no history to purge.");
    if (purge.status === "kept") await refuseIfReturned(services, id);
    const asking = purge.status === "kept" && (await askFirst(services, actor, before));
    if (asking) return startedReply(await readRun(services, actor, asking));
    const details = { operation_id: id, count: succeeded, retry: purge.status === "failed" };
    const audit = auditEntry(services, actor, "device.purge.requested", details, sql`from job`);
    const [job] = await queryRows<{ status: string }>(services.db, start(id, audit));
    const after = await readRun(services, actor, id);
    if (job?.status === "queued") await enqueuePurge(services, id);
    return after;
  },
});

const purgedBy = ({ params }: RunRow): string => z.object({ purges: z.string() }).parse(params).purges;

/** The request for such a purge. It ends by starting it, and the delete's own run then shows its progress. */
export const askedPurge: RunKind = {
  resource: "devices",
  action: "purge",
  scope: "device_manage",
  admit: ({ id }) => [admit(id, "always")],
  async review({ db }, row) {
    const span = { tables: historyTables };
    const devices = erasableDevices({ ...span, deletedBy: purgedBy(row) });
    return { devices: 0, skipped: 0, rows: await readCount<Counts>(db, countRows(span, devices)) };
  },
  nextStep: async () => "completed",
  close(services, row, status) {
    if (status !== "completed") return { statements: [] };
    const id = purgedBy(row);
    const details = { operation_id: id, count: row.total_items, retry: false, approved_by: row.approved_by };
    const from = sql`from bulk_operation_runs run, job where run.id = ${row.id}`;
    return {
      statements: [
        sql`update bulk_operation_runs set succeeded = total_items where id = ${row.id}`,
        start(id, runAuditEntry("device.purge.requested", details, from)),
      ],
      afterCommit: ([job]: { status: string }[]) => job?.status === "queued" && enqueuePurge(services, id),
    };
  },
};
