import pg from "pg";
import type { Queryable } from "../database.ts";
import { counted } from "../output.ts";
import { Progress } from "../progress.ts";
import { type Finding, findingOf } from "./finding.ts";

interface Leftovers {
  orphaned: number;
  kept: number;
  awaiting: number;
  /** One of the devices that the orphaned rows name. */
  example: string | null;
}

/** Packed or not, heartbeats are read through one view and counted under one name. */
const READ_FROM: Record<string, string> = { device_heartbeats: "heartbeat_history" };

/** From the catalog, so that a table that no purge knows of is searched too. */
async function tablesWithDeviceId(db: Queryable): Promise<string[]> {
  const { rows } = await db.query<{ name: string }>(`
    select relname as name from pg_class c join pg_attribute on attrelid = c.oid
    where attname = 'device_id' and atttypid = 'uuid'::regtype and relkind in ('r', 'p')
      and relname <> 'packed_heartbeats' and not relispartition and pg_table_is_visible(c.oid)
    order by relname`);
  return rows.map(({ name }) => name);
}

/** One statement and so one snapshot: a delete or a purge under way cannot make rows look orphaned. */
async function leftoversIn(db: Queryable, table: string): Promise<Leftovers> {
  const { rows } = await db.query<Leftovers>(`
    with gone as (
      select device_id, count(*) as n from ${pg.escapeIdentifier(READ_FROM[table] ?? table)} t
      where device_id is not null and not exists (select from devices where id = t.device_id)
      group by device_id
    ), explained as (
      select device_id, bool_and(status = 'kept') as is_kept
      from purge_jobs join deleted_device_batches using (run_id), unnest(device_ids) device_id
      where status <> 'completed' group by device_id
    )
    select coalesce(sum(n) filter (where is_kept is null), 0)::float8 as orphaned,
      coalesce(sum(n) filter (where is_kept), 0)::float8 as kept,
      coalesce(sum(n) filter (where not is_kept), 0)::float8 as awaiting,
      min(device_id::text) filter (where is_kept is null) as example
    from gone left join explained using (device_id)`);
  return rows[0] as Leftovers;
}

export async function checkOrphans(db: Queryable): Promise<Finding> {
  const tables = await tablesWithDeviceId(db);
  const failures: string[] = [];
  const notes: string[] = [];
  using progress = new Progress();
  for (const [done, table] of tables.entries()) {
    progress.show("Searching tables for orphan rows", done, tables.length);
    const { orphaned, kept, awaiting, example } = await leftoversIn(db, table);
    if (orphaned > 0) {
      failures.push(
        `${table} has ${counted(orphaned, "row")} that no device or purge explains. One names device ${example}.`,
      );
    }
    if (kept > 0) notes.push(`${table} has ${counted(kept, "row")} that a delete chose to keep.`);
    if (awaiting > 0) notes.push(`${table} has ${counted(awaiting, "row")} awaiting a purge.`);
  }
  return findingOf(`None in ${counted(tables.length, "table")}.`, { failures, notes });
}
