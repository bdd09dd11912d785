import { sql } from "drizzle-orm";
import { z } from "zod";
import { queryRows } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { erasableDevices } from "../eraser/erasure.ts";
import { readPacked } from "./packed-rows.ts";
import { type Page, position } from "./page.ts";
import { readDevices, readPlain } from "./plain-rows.ts";

/** Each batch of devices is followed by its history, table by table. A table is finished once `next` is null. */
export const exportCursor = z.object({ batch: z.int(), table: z.string(), next: position.nullable() });
type ExportCursor = z.output<typeof exportCursor>;

const MAX_PAGE_ROWS = 10_000;
const FIRST_PAGE_ROWS = 2000;

/** Every row of a run's devices after `start`, as lines of JSON. */
export async function* readPages(
  { db, settings }: Services,
  runId: string,
  start?: ExportCursor,
): AsyncGenerator<Page & { cursor: ExportCursor }> {
  const sources = [
    { table: "devices", read: readDevices(db) },
    ...historyTables.map((table) => ({
      table: table.name,
      read: table.packing ? readPacked(db, table.name, table.packing) : readPlain(db, table),
    })),
  ];
  const batches = await queryRows<{ seq: number }>(
    db,
    sql`select seq from deleted_device_batches where run_id = ${runId} and seq >= ${start?.batch ?? 0} order by seq`,
  );
  const maxRows = Math.min(MAX_PAGE_ROWS, settings.PURGE_CHUNK_ROWS);
  for (const { seq: batch } of batches) {
    const devices = erasableDevices({ deletedBy: runId, tables: [] }, batch);
    const resumed = start?.batch === batch ? start : undefined;
    const first = resumed
      ? sources.findIndex(({ table }) => table === resumed.table) + Number(!resumed.next)
      : 0;
    for (const { table, read } of sources.slice(first)) {
      let from = resumed?.table === table ? resumed.next : null;
      let limit = Math.min(FIRST_PAGE_ROWS, maxRows);
      do {
        const page = await read(devices, from, limit);
        from = page.next;
        if (page.rows > 0) yield { ...page, cursor: { batch, table, next: from } };
        // Following the last page's size keeps Postgres from preparing rows that will not fit.
        limit = Math.min(Math.max(page.rows, 1) * 4, maxRows);
      } while (from);
    }
  }
}
