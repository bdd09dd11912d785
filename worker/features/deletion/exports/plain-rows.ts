import { type SQL, sql } from "drizzle-orm";
import { onlyRow, transact, useIndexes } from "../../../db/client.ts";
import type { Database } from "../../../platform/services.ts";
import type { HistoryTable } from "../../sources/source.ts";
import { deviceByDevice, lineStart, type Page, type ReadPage } from "./page.ts";

const MAX_PAGE_BYTES = 4 * 1024 * 1024;

/** `rows` gives those of the device `owner.id`, with a `time`, a `key` that breaks its ties, and the `record`. */
function readerOf(db: Database, table: string, rows: SQL): ReadPage {
  return async (devices, from, limit) => {
    const resumes = from
      ? sql`and (owner.id, time, key) >= (${from.device}, ${from.time}, ${from.key})`
      : sql``;
    const own = sql`select * from (${rows}) own where time >= owner.since ${resumes} order by time, key`;
    // Bounded by bytes too, since one crash report can be as large as thousands of commands.
    const page = sql`
      with offered as materialized (
        select device, time, key, ${lineStart(table)} || record::text || E'}\\n' as line
        from (select owner.id as device, item.* from ${deviceByDevice(devices, from, own)} limit ${limit + 1}) first
      ),
      placed as materialized (
        select *, row_number() over earlier <= ${limit}
          and sum(octet_length(line)) over earlier - octet_length(line) < ${MAX_PAGE_BYTES} as fits
        from offered window earlier as (rows unbounded preceding)
      )
      select coalesce(string_agg(line, ''), '') as text, count(*)::int as rows,
        (select json_build_object('device', device, 'time', time, 'key', key) from placed where not fits limit 1) as next
      from placed where fits`;
    return onlyRow(await transact<Page>(db, [useIndexes, page]));
  };
}

export function readDevices(db: Database): ReadPage {
  return readerOf(
    db,
    "devices",
    sql`select 'epoch'::timestamptz as time, '' as key, record from export_staging where id = owner.id`,
  );
}

export function readPlain(
  db: Database,
  { name, timeColumn, keyColumn = "id", unexported = [] }: HistoryTable,
): ReadPage {
  const record = unexported.reduce((json, column) => sql`${json} - ${column}::text`, sql`to_jsonb(stored)`);
  return readerOf(
    db,
    name,
    sql`select ${sql.identifier(timeColumn)} as time, ${sql.identifier(keyColumn)}::text as key, ${record} as record
        from ${sql.identifier(name)} stored where device_id = owner.id`,
  );
}
