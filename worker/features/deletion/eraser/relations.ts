import { type SQL, sql } from "drizzle-orm";
import { queryRows, textArray } from "../../../db/client.ts";
import type { Packing } from "../../../db/packing.ts";
import { leavesOf } from "../../../db/partitions.ts";
import type { Database } from "../../../platform/services.ts";
import { between, type ErasedTable, type Span } from "./erasure.ts";
import { hasReadingsIn } from "./packed.ts";

/** A table that really holds rows: a plain history table, one partition, or packed days. */
export interface Relation {
  table: ErasedTable;
  name: string;
  /** Set for the table that holds its closed days. */
  packing?: Packing;
}

/** From the catalog, so that no partition can be missed. */
export async function listRelations(db: Database, tables: readonly ErasedTable[]): Promise<Relation[]> {
  const leaves = await queryRows<{ parent: string; name: string }>(
    db,
    sql`select parent, leaf.name from unnest(${textArray(tables.map(({ name }) => name))}) parent
        cross join lateral (${leavesOf(sql`parent`)}) leaf order by leaf.name`,
  );
  return tables.flatMap((table) => [
    ...leaves.filter(({ parent }) => parent === table.name).map(({ name }) => ({ table, name })),
    ...packedDays(table),
  ]);
}

export function packedDays(table: ErasedTable): Relation[] {
  return table.packing ? [{ table, name: table.packing.name, packing: table.packing }] : [];
}

/** True of the rows that hold something in the span. */
export function inSpan({ table, packing }: Relation, span: Span): SQL {
  if (packing) return hasReadingsIn(packing, span);
  const time = sql`${sql.identifier(table.timeColumn)}`;
  const conditions = [table.only, span.isRetention && table.inUse && sql`not (${table.inUse})`];
  return sql.join([between(time, time, span), ...conditions.filter((condition) => !!condition)], sql` and `);
}
