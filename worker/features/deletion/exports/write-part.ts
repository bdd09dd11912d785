import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { jsonb, seconds, transact } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { deviceExports } from "../../../db/schema/exports.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import type { Services } from "../../../platform/services.ts";
import { enqueuePurge, queued } from "../purge/job.ts";
import { GZIP_HEADER, gzipPiece, gzipTrailer } from "./gzip-parts.ts";
import { exportCursor, readPages } from "./read-pages.ts";
import { exportPrefix, removeParts } from "./storage.ts";

/** Before compression. A download reads one object for each part, and may make 10,000 requests. */
const PART_BYTES = 64 * 1024 * 1024;
/** Rows that do not compress must not fill the isolate. */
const MAX_STORED_PART_BYTES = 8 * 1024 * 1024;

const progressSchema = z.object({
  gzip: z.object({ crc: z.number(), length: z.number() }),
  cursor: exportCursor.optional(),
});
type Progress = z.output<typeof progressSchema>;

type Job = typeof deviceExports.$inferSelect;

interface Part {
  bytes: Uint8Array;
  progress: Progress;
  rows: Record<string, number>;
  isFirst: boolean;
  isLast: boolean;
}

async function buildPart(services: Services, job: Job, hasTime: () => boolean): Promise<Part> {
  // Progress that an earlier release saved in another form cannot be trusted, so that file starts again.
  const saved = progressSchema.safeParse(job.progress).data;
  const start = saved ?? { gzip: { crc: 0, length: 0 } };
  const isFirst = !saved;
  const pieces: Uint8Array[] = isFirst ? [GZIP_HEADER] : [];
  const rows = isFirst ? {} : { ...job.rows_exported };
  let progress = start;
  let stored = 0;
  for await (const page of readPages(services, job.run_id, start.cursor)) {
    const { bytes, state } = gzipPiece(page.text, progress.gzip);
    pieces.push(bytes);
    stored += bytes.length;
    progress = { gzip: state, cursor: page.cursor };
    rows[page.cursor.table] = (rows[page.cursor.table] ?? 0) + page.rows;
    const isFull = state.length - start.gzip.length >= PART_BYTES || stored >= MAX_STORED_PART_BYTES;
    if (isFull || !hasTime()) return { bytes: Buffer.concat(pieces), progress, rows, isFirst, isLast: false };
  }
  return {
    bytes: Buffer.concat([...pieces, gzipTrailer(progress.gzip)]),
    progress,
    rows,
    isFirst,
    isLast: true,
  };
}

/** The last part ends the export and lets the purge start, in one transaction. Gives whether it did that. */
async function recordPart({ db, settings }: Services, job: Job, key: string, part: Part): Promise<boolean> {
  const thisExport = sql`run_id = ${job.run_id}`;
  const [parts, size] = part.isFirst ? [sql`'{}'::text[]`, sql`0`] : [sql`parts`, sql`size_bytes`];
  const record = sql`
    with moved as (
      update device_exports set parts = ${parts} || ${key}::text, progress = ${jsonb(part.progress)}, error = null,
        rows_exported = ${jsonb(part.rows)}, size_bytes = ${size} + ${part.bytes.length},
        updated_at = now(), progressed_at = now()
      where ${thisExport} and status = 'running' and parts[cardinality(parts)] is not distinct from ${job.parts.at(-1) ?? null}
      returning 1
    )
    select insist(exists (select from moved))`;
  if (!part.isLast) return transact(db, [record]).then(() => false);
  const released = await transact(db, [
    record,
    sql`update device_exports set status = 'completed', progress = null, completed_at = now(),
          expires_at = now() + ${seconds(settings.EXPORT_TTL_SECONDS)} where ${thisExport}`,
    sql`delete from export_staging where ${thisExport}`,
    runAuditEntry(
      "device.export.completed",
      sql`jsonb_build_object('rows_exported', rows_exported, 'size_bytes', size_bytes, 'expires_at', expires_at)`,
      sql`from device_exports join bulk_operation_runs run on run.id = run_id where ${thisExport}`,
    ),
    sql`update purge_jobs set ${queued} where ${thisExport} and status = 'waiting' returning 1`,
  ]);
  return released.length > 0;
}

export async function writePart(
  services: Services,
  runId: string,
  hasTime: () => boolean,
): Promise<"done" | "more"> {
  const [job] = await services.db.select().from(deviceExports).where(eq(deviceExports.run_id, runId));
  // An attempt that failed may have stored a part after the export was erased.
  if (job?.erased_at) await removeParts(services, runId);
  if (job?.status !== "running") return "done";
  const part = await buildPart(services, job, hasTime);
  // A key of its own, so that a doubled message cannot overwrite the part that was recorded.
  const key = `${exportPrefix(runId)}${job.parts.length}-${crypto.randomUUID()}`;
  await services.env.EXPORTS.put(key, part.bytes);
  let releasedPurge: boolean;
  try {
    releasedPurge = await recordPart(services, job, key, part);
  } catch (error) {
    if (!hasSqlState(error, SQLSTATE.changedMeanwhile)) throw error;
    await services.env.EXPORTS.delete(key);
    return "done";
  }
  const event = part.isLast ? "device.export.completed" : "device.export.progress";
  services.log.info(event, { operation_id: runId, rows_exported: part.rows });
  if (releasedPurge) await enqueuePurge(services, runId);
  return part.isLast ? "done" : "more";
}
