import { sql } from "drizzle-orm";
import { onlyRow, transact, useIndexes } from "../../../db/client.ts";
import { type Packing, pack, timeOf, unpack } from "../../../db/packing.ts";
import type { Database } from "../../../platform/services.ts";
import { deviceByDevice, lineStart, type Position, type ReadPage } from "./page.ts";

/** A packed row as JSON: its device, and then its arrays in the order of their columns. */
type Piece = [device: string, ...columns: unknown[][]];

/** Done here, because arrays are a quarter of the size of the lines, and Postgres is the one writer. */
function linesOf(table: string, { columns }: Packing, [device, ...arrays]: Piece): string {
  // In jsonb's order, as the lines of every other table are.
  const fields = [
    { name: "device_id", values: undefined },
    ...columns.map((name, at) => ({ name, values: arrays[at] })),
  ]
    .sort((a, b) => a.name.length - b.name.length || (a.name < b.name ? -1 : 1))
    .map(({ name, values }, at) => ({
      label: `${at === 0 ? `${lineStart(table)}{` : ","}"${name}":`,
      values,
    }));
  const id = JSON.stringify(device);
  let text = "";
  for (let at = 0; at < (arrays[0]?.length ?? 0); at++) {
    for (const { label, values } of fields) text += label + (values ? JSON.stringify(values[at]) : id);
    text += "}}\n";
  }
  return text;
}

/**
 * A page is all that lies between two positions, packed or not, in one snapshot. So a pack that runs
 * between two pages can neither repeat a row nor hide one.
 */
export function readPacked(db: Database, table: string, packing: Packing): ReadPage {
  const [plain, packed, time] = [sql.identifier(table), sql.identifier(packing.name), timeOf(packing)];
  const arrays = sql.join(
    packing.columns.map((name) => sql.identifier(name)),
    sql`, `,
  );
  return async (devices, from, limit) => {
    const sizes = sql`
      select * from (
        select first_at as time, size from ${packed} where device_id = owner.id and first_at >= owner.since
        union all select ${time}, 1 from ${plain} where device_id = owner.id and ${time} >= owner.since
      ) stored order by time`;
    const end = sql`
      select device, time from (
        select owner.id as device, time, since, sum(size) over (rows unbounded preceding) - size as before
        from ${deviceByDevice(devices, from, sizes)}
      ) counted
      where before >= ${limit} and time > since limit 1`;
    const until = sql`coalesce((select time from next where device = owner.id), 'infinity')`;
    const inPage = sql`select id from (${devices}) devices where coalesce(id <= (select device from next), true)`;
    // No packed row spans two days.
    const touched = sql`
      select *, first_at >= owner.since and last_at < ${until} as is_whole from ${packed}
      where device_id = owner.id and first_at > owner.since - interval '24 hours' and first_at < ${until} and last_at >= owner.since`;
    const loose = sql`
      select * from (
        select * from ${plain} where device_id = owner.id
        union all ${unpack(packing, sql`select * from (${touched}) touched where not is_whole`)}
      ) readings where ${time} >= owner.since and ${time} < ${until}`;
    const own = sql`
      select device_id, size, ${arrays} from (
        select device_id, first_at, size, ${arrays} from (${touched}) touched where is_whole
        union all select device_id, first_at, size, ${arrays} from (${pack(packing, loose)}) repacked
      ) pieces order by first_at`;
    const { pieces, ...page } = onlyRow(
      await transact<{ pieces: Piece[]; rows: number; next: Position | null }>(db, [
        useIndexes,
        sql`
          with next as materialized (${end})
          select coalesce(json_agg(json_build_array(device_id, ${arrays})), '[]') as pieces,
            coalesce(sum(size), 0)::int as rows,
            (select json_build_object('device', device, 'time', time, 'key', '') from next) as next
          from ${deviceByDevice(inPage, from, own)}`,
      ]),
    );
    return { ...page, text: pieces.map((piece) => linesOf(table, packing, piece)).join("") };
  };
}
