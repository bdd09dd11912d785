import { type SQL, sql } from "drizzle-orm";
import { MAX_BULK_DELETE_DEVICES } from "../../../contract/limits.ts";
import { onlyRow, transact, useIndexes } from "../../../db/client.ts";
import type { Database } from "../../../platform/services.ts";
import { type ErasedTable, type Erasure, erasableDevices, rowsOf, unownedRows } from "./erasure.ts";
import { inSpan, listRelations, type Relation } from "./relations.ts";
import { unlinkingDevices } from "./unlinking.ts";

const SLICE_DEVICES = MAX_BULK_DELETE_DEVICES;

/**
 * A stretch of one group of an erasure's rows. A purge has a group for each batch of its devices. A live
 * erasure has its devices, then those that are being unlinked, and then the rows of no device.
 * The key of a row is its device, or else its time.
 */
export interface Stretch {
  group: number;
  from: string | null;
  /** Exclusive. */
  until: string | null;
}

export interface Walk {
  tables: readonly ErasedTable[];
  keyOf: (table: ErasedTable) => SQL;
  /** True of the stretch's rows, as far as one step looks. */
  whose: (table: ErasedTable) => SQL;
  /** Gives the key at which the rest of the stretch begins, if one step cannot see it all. */
  rest: SQL;
  /** Gives whether another group follows. */
  hasNext: SQL;
}

const timeOf = (table: ErasedTable): SQL => sql`${sql.identifier(table.timeColumn)}`;

export function walkOf(erasure: Erasure, { group, from, until }: Stretch): Walk {
  const within = (key: SQL): SQL =>
    sql`${from ? sql`${key} >= ${from}` : sql`true`} and ${until ? sql`${key} < ${until}` : sql`true`}`;
  const unowned = unownedRows(erasure);
  const isOwnerless = unowned && "projectId" in erasure && group > 0;
  const tables = erasure.tables.filter(({ knowsProject }) => knowsProject || !isOwnerless);
  if (isOwnerless && group > 1) {
    return {
      tables,
      keyOf: timeOf,
      whose: (table) => sql`${unowned} and ${within(timeOf(table))}`,
      rest: sql`null`,
      hasNext: sql`false`,
    };
  }
  const owners = isOwnerless ? unlinkingDevices(erasure.projectId) : erasableDevices(erasure, group);
  const devices = sql`select id from (${owners}) erasable where ${within(sql`id`)} order by id`;
  return {
    tables,
    keyOf: () => sql`device_id`,
    whose: () => rowsOf(sql`${devices} limit ${SLICE_DEVICES}`),
    rest: sql`(${devices} offset ${SLICE_DEVICES} limit 1)`,
    hasNext:
      "projectId" in erasure
        ? sql`${!!unowned && erasure.tables.some(({ knowsProject }) => knowsProject)}::boolean`
        : sql`exists (select from deleted_device_batches where run_id = ${erasure.deletedBy} and seq > ${group})`,
  };
}

export interface Sighting {
  /** The lowest key that has a row. Null is the zero-row check passed, up to `rest`. */
  key: string | null;
  /** The relations that have a row with that key, and where one such row is. */
  found: (Relation & { place: string })[];
  rest: string | null;
  hasNext: boolean;
}

/** Reads the catalog and then every relation, in one snapshot. It trusts no counter. */
export async function look(db: Database, erasure: Erasure, stretch: Stretch): Promise<Sighting> {
  const walk = walkOf(erasure, stretch);
  const relations = await listRelations(db, walk.tables);
  const probes = relations.map(
    (relation) => sql`(
      select ${relation.name}::text as name, ${walk.keyOf(relation.table)} as key, ctid as place
      from ${sql.identifier(relation.name)}
      where ${walk.whose(relation.table)} and ${inSpan(relation, erasure)} order by key limit 1)`,
  );
  const lowest =
    probes.length > 0
      ? sql.join(probes, sql` union all `)
      : sql`select '' as name, '' as key, '' as place limit 0`;
  const { places, ...seen } = onlyRow(
    await transact<Omit<Sighting, "found"> & { places: Record<string, string> | null }>(db, [
      useIndexes,
      sql`
        select min(key::text) as key, json_object_agg(name, place) as places,
          ${walk.rest}::text as rest, ${walk.hasNext} as "hasNext"
        from (select * from (${lowest}) probes order by key fetch first 1 row with ties) lowest`,
    ]),
  );
  const found = relations.flatMap((relation) => {
    const place = places?.[relation.name];
    return place ? [{ ...relation, place }] : [];
  });
  return { ...seen, found };
}
