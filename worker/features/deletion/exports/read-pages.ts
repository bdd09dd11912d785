import { type SQL, sql } from "drizzle-orm";
import { onlyRow, queryRows, textArray, transact } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { erasableDevices } from "../eraser/erasure.ts";
import { listRelations, useDeviceIndex } from "../eraser/relations.ts";

/** The last row written. Each batch of devices is followed by its history, relation by relation. */
export interface ExportCursor {
  batch: number;
  relation: string;
  device: string;
  key: string;
}

export interface Page {
  table: string;
  text: string;
  rows: number;
  cursor: ExportCursor;
}

const MAX_PAGE_BYTES = 4 * 1024 * 1024;
const MAX_PAGE_ROWS = 20_000;
const FIRST_PAGE_ROWS = 2000;
const DEVICES = "devices";

interface Source {
  table: string;
  name: string;
  /** Gives `device_id`, `key`, which tells a device's rows apart, and `record`. */
  rows: SQL;
}

/** In the order of their names, so that a cursor still means something after a partition is dropped. */
async function listSources({ db }: Services, runId: string): Promise<Source[]> {
  const relations = await listRelations(db, historyTables);
  const keys = await queryRows<{ table: string; column: string }>(
    db,
    sql`select indrelid::regclass::text as table, attname as column
        from pg_index join pg_attribute on attrelid = indrelid and attnum = indkey[0]
        where indisprimary and indnkeyatts = 1 and indrelid = any(${textArray(historyTables.map(({ name }) => name))}::regclass[])`,
  );
  const history = relations.map((relation) => {
    // A table without a key is never updated, so its rows keep their places.
    const key = sql.identifier(keys.find(({ table }) => table === relation.table.name)?.column ?? "ctid");
    const rows = sql`select device_id, ${key}::text as key, item as record from ${sql.identifier(relation.name)} item`;
    return { table: relation.table.name, name: relation.name, rows };
  });
  const devices = sql`select id as device_id, '' as key, record from export_staging where run_id = ${runId}`;
  return [{ table: DEVICES, name: "", rows: devices }, ...history.sort((a, b) => (a.name < b.name ? -1 : 1))];
}

interface Read {
  text: string | null;
  rows: number;
  offered: number;
  last: [device: string, key: string] | null;
}

/** Bounded by rows and by bytes, since one crash report can be as large as thousands of heartbeats. */
async function readPage(
  { db }: Services,
  source: Source,
  ids: SQL,
  after: ExportCursor | undefined,
  limit: number,
): Promise<Read> {
  const resumes =
    after && sql`and device_id >= ${after.device} and (device_id, key) > (${after.device}, ${after.key})`;
  const opening = `{"table":${JSON.stringify(source.table)},"row":`;
  const rows = await transact<Read>(db, [
    useDeviceIndex,
    sql`
      with offered as materialized (
        select device_id, key, ${opening} || (to_jsonb(record) - array['session_token', 'device_hash', 'session_hash'])::text || E'}\\n' as line from (
          select * from (${source.rows}) source
          where device_id = any(${ids}) ${resumes ?? sql``} order by device_id, key limit ${limit}
        ) first
      ),
      taken as materialized (
        select * from (
          select *, row_number() over earlier as place, sum(octet_length(line)) over earlier - octet_length(line) as before
          from offered window earlier as (rows unbounded preceding)
        ) sized
        where before < ${MAX_PAGE_BYTES}
      )
      select string_agg(line, '') as text, count(*)::int as rows, (select count(*)::int from offered) as offered,
        (select json_build_array(device_id, key) from taken where place = (select count(*) from taken)) as last
      from taken`,
  ]);
  return onlyRow(rows);
}

/** Every row of a run's devices after `start`, as lines of JSON. */
export async function* readPages(
  services: Services,
  runId: string,
  start?: ExportCursor,
): AsyncGenerator<Page> {
  const sources = await listSources(services, runId);
  const batches = await queryRows<{ seq: number }>(
    services.db,
    sql`select seq from deleted_device_batches where run_id = ${runId} and seq >= ${start?.batch ?? 0} order by seq`,
  );
  const maxRows = Math.min(MAX_PAGE_ROWS, services.settings.PURGE_CHUNK_ROWS);
  for (const { seq: batch } of batches) {
    const ids = sql`array(${erasableDevices({ deletedBy: runId, tables: [] }, batch)} order by 1)`;
    const resumed = start?.batch === batch ? start : undefined;
    for (const source of sources.filter(({ name }) => name >= (resumed?.relation ?? ""))) {
      let cursor = resumed?.relation === source.name ? resumed : undefined;
      let limit = Math.min(FIRST_PAGE_ROWS, maxRows);
      for (;;) {
        const { text, rows, offered, last } = await readPage(services, source, ids, cursor, limit);
        if (!text || !last) break;
        cursor = { batch, relation: source.name, device: last[0], key: last[1] };
        yield { table: source.table, text, rows, cursor };
        if (rows === offered && offered < limit) break;
        // Following the last page's size keeps Postgres from preparing rows that will not fit.
        limit = Math.min(rows * 4, maxRows);
      }
    }
  }
}
