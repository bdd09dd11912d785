import { type SQL, sql } from "drizzle-orm";

/**
 * Where a partitioned table's closed days go. A packed row has `device_id`, `first_at`, `last_at`, `size`
 * and an array for each of `columns`, of which the first is the time.
 */
export interface Packing {
  name: string;
  columns: readonly [time: string, ...readings: string[]];
}

/** A reading a minute. It keeps a row small, however often a device reports. */
const MAX_ROW_READINGS = 1440;

function each({ columns }: Packing, form: (column: SQL) => SQL = (column) => column): SQL {
  return sql.join(
    columns.map((name) => form(sql`${sql.identifier(name)}`)),
    sql`, `,
  );
}

export function timeOf({ columns }: Packing): SQL {
  return sql`${sql.identifier(columns[0])}`;
}

/** Makes packed rows of a query's plain ones. */
export function pack(packing: Packing, rows: SQL): SQL {
  const time = timeOf(packing);
  return sql`
    select device_id, min(${time}) as first_at, max(${time}) as last_at, count(*)::int as size,
      ${each(packing, (column) => sql`array_agg(${column}) as ${column}`)}
    from (
      select *, (row_number() over (partition by device_id, day order by ${time}) - 1) / ${MAX_ROW_READINGS} as piece
      from (select *, date_bin('1 day', ${time}, 'epoch') as day from (${rows}) plain) dated
    ) numbered
    group by device_id, day, piece`;
}

/** The other way. */
export function unpack(packing: Packing, rows: SQL): SQL {
  return sql`
    select device_id, reading.* from (${rows}) packed, unnest(${each(packing)}) reading (${each(packing)})`;
}
