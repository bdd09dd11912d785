import { type SQL, sql } from "drizzle-orm";
import { queryRows, textArray } from "../../../db/client.ts";
import { leavesOf } from "../../../db/partitions.ts";
import type { Database } from "../../../platform/services.ts";
import type { ErasedTable } from "./erasure.ts";

/** A table that really holds rows: a plain history table, or one partition. */
export interface Relation {
  table: ErasedTable;
  name: string;
}

/** From the catalog, so that no partition can be missed. */
export async function listRelations(db: Database, tables: readonly ErasedTable[]): Promise<Relation[]> {
  const leaves = await queryRows<{ parent: string; name: string }>(
    db,
    sql`select parent, leaf.name from unnest(${textArray(tables.map(({ name }) => name))}) parent
        cross join lateral (${leavesOf(sql`parent`)}) leaf order by leaf.name`,
  );
  return tables.flatMap((table) =>
    leaves.filter(({ parent }) => parent === table.name).map(({ name }) => ({ table, name })),
  );
}

/**
 * The planner cannot see how long a stored id list is. If it chose to scan the table, it would search
 * that list once for every row, so the transaction is held to the device_id index.
 */
export const useDeviceIndex: SQL = sql`
  select set_config(name, 'off', true)
  from unnest(array['enable_seqscan', 'enable_bitmapscan', 'enable_sort', 'jit']) name`;
