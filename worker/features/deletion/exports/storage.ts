import { sql } from "drizzle-orm";
import { queryRows } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { streamOf } from "../../../platform/streams.ts";

const ERASED_PER_TICK = 100;

export function exportPrefix(runId: string): string {
  return `exports/${runId}/`;
}

/** The parts, one after another. A missing one breaks the download, so it cannot pass for whole. */
export function streamParts({ env }: Services, parts: readonly string[], size: number): ReadableStream {
  async function* read(): AsyncGenerator<Uint8Array> {
    for (const key of parts) {
      const part = await env.EXPORTS.get(key);
      if (!part) throw new Error(`${key} is missing from the bucket`);
      yield* part.body;
    }
  }
  return streamOf(read()).pipeThrough(new FixedLengthStream(size));
}

/** By prefix, which also finds parts that a crash left unrecorded. */
export async function removeParts({ env }: Services, runId: string): Promise<void> {
  for (;;) {
    const { objects } = await env.EXPORTS.list({ prefix: exportPrefix(runId) });
    if (objects.length === 0) break;
    await env.EXPORTS.delete(objects.map(({ key }) => key));
  }
}

export async function eraseExport(services: Services, runId: string): Promise<void> {
  const { db, log } = services;
  await removeParts(services, runId);
  await db.execute(sql`
    update device_exports
    set erased_at = now(), parts = '{}', status = case status when 'completed' then 'expired' else status end
    where run_id = ${runId}`);
  log.info("device.export.erased", { operation_id: runId });
}

export async function eraseEndedExports(services: Services): Promise<void> {
  const ended = await queryRows<{ run_id: string }>(
    services.db,
    sql`select run_id from device_exports
        where erased_at is null and (status = 'discarded' or expires_at <= now()) limit ${ERASED_PER_TICK}`,
  );
  for (const { run_id } of ended) await eraseExport(services, run_id);
}
