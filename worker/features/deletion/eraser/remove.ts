import { type SQL, sql } from "drizzle-orm";
import { lockForErasure } from "../../fleet/erasure-lock.ts";
import { type Erasure, erasableDevices, inSpan, rowsOf, unownedRows } from "./erasure.ts";
import { type Relation, useDeviceIndex } from "./relations.ts";

/** Some of one relation's rows. */
export interface Chunk extends Relation {
  /** True of the rows of the right devices. */
  whose: SQL;
  /** An ORDER BY with a LIMIT. Without it, all of them. */
  first?: SQL;
}

export type Removed = {
  table: string;
  relation: string;
  rows: number;
};

/** Makes an UPDATE that adds these Counts, as jsonb, to the caller's own. */
export type Recorder = (counts: SQL) => SQL;

/** Subqueries, of which the one called `as` has a row for each row that went. */
function take({ table, name, whose, first }: Chunk, erasure: Erasure, as: string): SQL[] {
  const leaf = sql.identifier(name);
  const matches = sql`${whose} and ${inSpan(table, erasure)}`;
  // Always the leaf, never the parent: a ctid repeats across partitions.
  const key = sql.identifier(table.lockedBy ?? "ctid");
  const among = (rows: SQL): SQL => sql`${key} = any(array(select ${key} from ${leaf} where ${rows}))`;
  const picked = first ? among(sql`${matches} ${first}`) : matches;
  const chosen = table.lockedBy ? among(sql`${picked} order by ${key} for update`) : picked;
  const taken = sql.identifier(as);
  if (table.set) return [sql`${taken} as (update ${leaf} set ${table.set} where ${chosen} returning 1)`];
  if (!table.bequeath) return [sql`${taken} as (delete from ${leaf} where ${chosen} returning 1)`];
  return [
    sql`${taken} as (delete from ${leaf} where ${chosen} returning *)`,
    sql`${sql.identifier(`${as}_estate`)} as (${table.bequeath(sql`${taken}`)})`,
  ];
}

/**
 * The only statements that remove history. The rows go and are counted together, so the counts are
 * exact whatever crashes. The last gives a Removed for each chunk.
 */
export function removeChunks(erasure: Erasure, chunks: readonly Chunk[], record: Recorder): SQL[] {
  const counts = chunks.map(
    ({ table, name }, at) =>
      sql`select ${table.name}::text as table, ${name}::text as relation, count(*)::int as rows
          from ${sql.identifier(`taken_${at}`)}`,
  );
  const byTable = sql`(
    select jsonb_object_agg(name, rows) from (select removed.table as name, sum(rows) as rows from removed group by 1) sums)`;
  return [
    ...("projectId" in erasure ? [lockForErasure(erasure.projectId)] : []),
    useDeviceIndex,
    sql`
      with ${sql.join(
        chunks.flatMap((chunk, at) => take(chunk, erasure, `taken_${at}`)),
        sql`, `,
      )},
      removed as materialized (${sql.join(counts, sql` union all `)}),
      recorded as (${record(byTable)})
      select * from removed`,
  ];
}

/** A small erasure in one step, for a caller's own transaction. Its tables must not be partitioned. */
export function removeAtOnce(erasure: Erasure, record: Recorder): SQL[] {
  const groups = [rowsOf(erasableDevices(erasure)), unownedRows(erasure)].filter((whose) => !!whose);
  return groups.flatMap((whose) =>
    removeChunks(
      erasure,
      erasure.tables.map((table) => ({ table, name: table.name, whose })),
      record,
    ),
  );
}
