import { type SQL, sql } from "drizzle-orm";
import type { Services } from "../platform/services.ts";
import { queryRows, transact } from "./client.ts";
import { hasSqlState, SQLSTATE } from "./errors.ts";

const DAYS_AHEAD = 3;
/** Another consumer has detached the partition, is detaching one or is in a deadlock with this one, or a row came. */
const OVERTAKEN = ["42P01", "55000", "40P01", SQLSTATE.changedMeanwhile];
const today = sql`(now() at time zone 'UTC')::date`;

/**
 * The tables that hold a parent's rows, as `name`, `attached` and `detaching`. They are also found by
 * name, because one that was detached but not yet dropped still holds rows.
 */
export function leavesOf(parent: SQL): SQL {
  return sql`
    select c.relname::text as name, i.inhrelid is not null as attached,
      coalesce(i.inhdetachpending, false) as detaching
    from pg_class c
    left join pg_inherits i on i.inhrelid = c.oid
    where c.relkind = 'r' and pg_table_is_visible(c.oid)
      and (i.inhparent = to_regclass(${parent}) or c.relname ~ ('^' || ${parent} || '(_[0-9]{8})?$'))`;
}

export async function createPartitionsAhead({ db, log }: Services, parent: string): Promise<void> {
  const created = await queryRows<{ day: string }>(
    db,
    sql`select (${today} + ahead)::text as day from generate_series(0, ${DAYS_AHEAD}::int) ahead
        where ensure_daily_partition(${parent}, ${today} + ahead)`,
  );
  for (const { day } of created) log.info("partition.created", { table: parent, day });
}

/** Gives the start of the UTC day this many days ago. */
export function startOfDay(daysAgo: number): SQL {
  return sql`((${today} - ${daysAgo}::int)::timestamp at time zone 'UTC')`;
}

export interface Leaf {
  name: string;
  attached: boolean;
  detaching: boolean;
}

/** A row takes its transaction's time, so a day is still open to those that began before midnight. */
const firstOpenDay = sql`${today} - ((now() at time zone 'UTC')::time < '00:02')::int`;

/**
 * The Leaf of each closed day, oldest first. Two kinds lead: an interrupted detach, which blocks all
 * others, and a detached day, whose rows no chart shows.
 */
export function closedDays(parent: string): SQL {
  return sql`
    select * from (${leavesOf(sql`${parent}::text`)}) leaf
    where substring(name from '_([0-9]{8})$') < to_char(${firstOpenDay}, 'YYYYMMDD')
    order by detaching desc, attached, name`;
}

/** Drops a partition without ever blocking an insert. One that has a row stays. */
export async function dropIfEmpty({ db, log }: Services, parent: string, leaf: Leaf): Promise<void> {
  const table = sql.identifier(leaf.name);
  const isEmpty = sql`not exists (select from ${table})`;
  if ((await queryRows(db, sql`select where ${isEmpty}`)).length === 0) return;
  const mode = leaf.detaching ? sql`finalize` : sql`concurrently`;
  try {
    if (leaf.attached)
      await db.execute(sql`alter table ${sql.identifier(parent)} detach partition ${table} ${mode}`);
    await transact(db, [sql`lock table ${table}`, sql`select insist(${isEmpty})`, sql`drop table ${table}`]);
  } catch (error) {
    if (OVERTAKEN.some((state) => hasSqlState(error, state))) return;
    throw error;
  }
  log.info("partition.dropped", { table: parent, partition: leaf.name });
}
