import { type SQL, sql } from "drizzle-orm";
import { useIndexes } from "../../../db/client.ts";
import { lockForErasure } from "../../fleet/erasure-lock.ts";
import { type Erasure, erasableDevices, rowsOf } from "./erasure.ts";
import { repackRest } from "./packed.ts";
import { isCrowded, referrersOf } from "./referrers.ts";
import { inSpan, type Relation } from "./relations.ts";
import { ownerlessRows } from "./unlinking.ts";

/** Some of one relation's rows. */
export interface Chunk extends Relation {
  /** True of the rows of the right devices. */
  whose: SQL;
  /** Its first `rows`, or fewer if deleting those would rewrite more than `rewritten` others. Without it, all of them. */
  first?: { by: SQL; rows: number; rewritten: number };
  /** Statements that go before the removal, under its lock. */
  ahead?: SQL[];
}

export type Removed = {
  table: string;
  relation: string;
  rows: number;
};

/** Makes an UPDATE that adds these Counts, as jsonb, to the caller's own. */
export type Recorder = (counts: SQL) => SQL;

/** Gives the `key` of a chunk's first rows. The row that crosses the limit is among them, unless it is crowded. */
function firstRows(
  { table, name }: Relation,
  key: SQL,
  matches: SQL,
  first: NonNullable<Chunk["first"]>,
): SQL {
  const rows = sql`select ${key} from ${sql.identifier(name)} where ${matches} order by ${first.by} limit ${first.rows}`;
  const referrers = referrersOf(table, sql`picked.${key}`);
  if (!referrers) return rows;
  const touched = sql`select union all ${referrers} offset 0`;
  const counted = sql`select ${key} from (${rows}) picked, lateral (${touched}) touched limit ${first.rewritten}`;
  return sql`
    select ${key} from (select distinct ${key} from (${counted}) counted offset 0) fitting
    where not ${isCrowded(table, first.rewritten, sql`fitting.${key}`)}`;
}

/** Subqueries, and from them the number of rows that went. */
function take(chunk: Chunk, erasure: Erasure, as: string): { steps: SQL[]; count: SQL } {
  const { table, name, packing, whose, first } = chunk;
  const leaf = sql.identifier(name);
  const matches = sql`${whose} and ${inSpan(chunk, erasure)}`;
  // Always the leaf, never the parent: a ctid repeats across partitions.
  const key = sql`${sql.identifier(table.lockedBy ?? "ctid")}`;
  const among = (keys: SQL): SQL => sql`${key} = any(array(${keys}))`;
  const picked = first ? among(firstRows(chunk, key, matches, first)) : matches;
  const chosen = table.lockedBy
    ? among(sql`select ${key} from ${leaf} where ${picked} order by ${key} for update`)
    : picked;
  const [taken, left] = [sql`${sql.identifier(as)}`, sql`${sql.identifier(`${as}_left`)}`];
  const change = table.set ? sql`update ${leaf} set ${table.set}` : sql`delete from ${leaf}`;
  const leaves = packing ? repackRest(packing, erasure, taken) : !table.set && table.bequeath?.(taken);
  const sizeOf = (rows: SQL): SQL => sql`(select coalesce(sum(size), 0) from ${rows})`;
  return {
    steps: leaves
      ? [sql`${taken} as (${change} where ${chosen} returning *)`, sql`${left} as (${leaves})`]
      : [sql`${taken} as (${change} where ${chosen} returning 1)`],
    count: packing ? sql`${sizeOf(taken)} - ${sizeOf(left)}` : sql`(select count(*) from ${taken})`,
  };
}

/** A purge has its rows to itself, unless it only unlinks them. */
function lockOf(erasure: Erasure): SQL[] {
  if ("projectId" in erasure) return [lockForErasure(erasure.projectId)];
  const project = sql`(select project_id from bulk_operation_runs where id = ${erasure.deletedBy})`;
  return erasure.tables.some(({ set }) => set) ? [lockForErasure(project)] : [];
}

/**
 * The only statements that remove history. The rows go and are counted together, so the counts are
 * exact whatever crashes. The last gives a Removed for each chunk.
 */
export function removeChunks(erasure: Erasure, chunks: readonly Chunk[], record?: Recorder): [SQL, ...SQL[]] {
  const takes = chunks.map((chunk, at) => ({ ...chunk, ...take(chunk, erasure, `taken_${at}`) }));
  const counts = takes.map(
    ({ table, name, count }) =>
      sql`select ${table.name}::text as table, ${name}::text as relation, (${count})::int as rows`,
  );
  const byTable = sql`(
    select jsonb_object_agg(name, rows) from (select removed.table as name, sum(rows) as rows from removed group by 1) sums)`;
  return [
    useIndexes,
    ...lockOf(erasure),
    ...chunks.flatMap(({ ahead = [] }) => ahead),
    sql`
      with ${sql.join(
        takes.flatMap(({ steps }) => steps),
        sql`, `,
      )},
      removed as materialized (${sql.join(counts, sql` union all `)})
      ${record ? sql`, recorded as (${record(byTable)})` : sql``}
      select * from removed`,
  ];
}

/** A small erasure in one step, for a caller's own transaction. Its tables must not be partitioned. */
export function removeAtOnce(erasure: Erasure, record: Recorder): SQL[] {
  const groups = [rowsOf(erasableDevices(erasure)), ...ownerlessRows(erasure)];
  return groups.flatMap((whose) =>
    removeChunks(
      erasure,
      erasure.tables.map((table) => ({ table, name: table.name, whose })),
      record,
    ),
  );
}
