import { type SQL, sql } from "drizzle-orm";
import type { ErasedTable } from "./erasure.ts";

/** Gives the rows that deleting the row with this id would rewrite. Absent if there can be none. */
export function referrersOf({ referrers, set }: ErasedTable, id: SQL): SQL | undefined {
  if (!referrers || set) return undefined;
  const reads = referrers.tables.map(
    (name) => sql`select from ${sql.identifier(name)} where ${sql.identifier(referrers.column)} = ${id}`,
  );
  return sql.join(reads, sql` union all `);
}

/** True of a row that no step can delete yet, as that would rewrite more than `most` others. */
export function isCrowded(
  table: ErasedTable,
  most: number,
  id: SQL = sql`${sql.identifier(table.name)}.id`,
): SQL {
  const referrers = referrersOf(table, id);
  return referrers ? sql`exists (${referrers} offset ${most})` : sql`false`;
}

/** Statements that rewrite some of those others ahead of the delete, if the one row that `which` picks is crowded. */
export function thinOut(table: ErasedTable, which: SQL, most: number): SQL[] {
  if (!table.referrers || table.set) return [];
  const column = sql.identifier(table.referrers.column);
  const crowded = sql`select id from ${sql.identifier(table.name)} where (${which} and ${isCrowded(table, most)})`;
  return table.referrers.tables.map(
    (name) => sql`
      update ${sql.identifier(name)} set ${column} = null
      where ctid = any(array(select ctid from ${sql.identifier(name)} where ${column} = (${crowded}) limit ${most}))`,
  );
}
