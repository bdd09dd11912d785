import { and, eq, sql } from "drizzle-orm";
import { type DeviceExport, deviceExport } from "../../../contract/deletion/exports.ts";
import { idParams } from "../../../contract/fields.ts";
import { RUN_SCOPES } from "../../../contract/scopes.ts";
import { queryRows, transact } from "../../../db/client.ts";
import { deviceExports, exportStatus } from "../../../db/schema/exports.ts";
import { runs } from "../../../db/schema/operations.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { enqueueExport } from "./job.ts";
import { eraseExport, streamParts } from "./storage.ts";

const PATH = "/api/bulk-operations/:id/export";

async function findExport(
  { db }: Services,
  actor: ProjectActor,
  id: string,
): Promise<{ runId: string; parts: string[]; shown: DeviceExport }> {
  const { run_id, parts, rows_exported, size_bytes, error, completed_at, expires_at } = deviceExports;
  const [found] = await db
    .select({
      runId: run_id,
      parts,
      shown: { status: exportStatus, rows_exported, size_bytes, error, completed_at, expires_at },
    })
    .from(deviceExports)
    .innerJoin(runs, eq(runs.id, run_id))
    .where(and(eq(run_id, uuidOrNotFound(id, "export")), eq(runs.project_id, actor.projectId)));
  if (!found) throw notFound("export");
  return found;
}

export const showExport = route({
  method: "GET",
  path: PATH,
  summary: "The state of the export that a delete asked for",
  access: [...RUN_SCOPES.devices, "export_read"],
  params: idParams,
  response: deviceExport,
  handle: async ({ services, actor, params }) => (await findExport(services, actor, params.id)).shown,
});

export const downloadExport = route({
  method: "GET",
  path: `${PATH}/download`,
  summary: "The deleted devices and their history, as gzipped NDJSON",
  access: "export_read",
  params: idParams,
  response: "application/gzip",
  async handle({ services, actor, params }) {
    const { runId, parts, shown } = await findExport(services, actor, params.id);
    if (shown.status === "expired" || shown.status === "discarded") {
      throw new ApiError("ExportGone", `This export is ${shown.status} and cannot be made again.`);
    }
    if (shown.status !== "completed") {
      throw new ApiError(
        "Conflict",
        "This export is not complete. Wait for it, or retry it if it has failed.",
      );
    }
    await services.db.execute(
      auditEntry(services, actor, "device.export.downloaded", { operation_id: runId }),
    );
    return new Response(streamParts(services, parts, shown.size_bytes), {
      headers: {
        "Content-Type": "application/gzip",
        "Content-Disposition": `attachment; filename="fleetsweep-export-${runId}.ndjson.gz"`,
      },
    });
  },
});

export const retryExport = route({
  method: "POST",
  path: `${PATH}/retry`,
  summary: "Go on with a failed export from where it stopped",
  access: "device_manage",
  params: idParams,
  response: deviceExport,
  async handle({ services, actor, params }) {
    const { runId } = await findExport(services, actor, params.id);
    const resumed = await queryRows(
      services.db,
      sql`
        with job as (
          update device_exports set status = 'running', error = null, updated_at = now(), progressed_at = now()
          where run_id = ${runId} and status = 'failed' returning 1
        )
        ${auditEntry(services, actor, "device.export.retried", { operation_id: runId }, sql`from job`)}`,
    );
    if (resumed.length > 0) await enqueueExport(services, runId);
    return (await findExport(services, actor, runId)).shown;
  },
});

export const discardExport = route({
  method: "DELETE",
  path: PATH,
  summary: "Erase an export now; history that waited for it is kept until you purge it",
  access: "device_manage",
  params: idParams,
  response: deviceExport,
  async handle({ services, actor, params }) {
    const { runId } = await findExport(services, actor, params.id);
    await transact(services.db, [
      sql`
        with job as (
          update device_exports set status = 'discarded', progress = null, updated_at = now()
          where run_id = ${runId} and status not in ('expired', 'discarded') returning 1
        )
        ${auditEntry(services, actor, "device.export.discarded", { operation_id: runId }, sql`from job`)}`,
      sql`delete from export_staging where run_id = ${runId}`,
      sql`update purge_jobs set status = 'kept', updated_at = now() where run_id = ${runId} and status = 'waiting'`,
    ]);
    await eraseExport(services, runId);
    return (await findExport(services, actor, runId)).shown;
  },
});
