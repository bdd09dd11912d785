import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";

/** A place in one table's rows, which are read by device, then by time, then by key. */
export const position = z.object({ device: z.string(), time: z.string(), key: z.string() });
export type Position = z.output<typeof position>;

export interface Page {
  /** Lines of JSON. */
  text: string;
  rows: number;
  /** Where the next page starts, if the table has one. */
  next: Position | null;
}

/** Reads a page of these devices' rows. `devices` is a query with `id`. */
export type ReadPage = (devices: SQL, from: Position | null, limit: number) => Promise<Page>;

/**
 * Joins each device from `from` on, as `owner`, to its own rows. Those start at `owner.since`, so the
 * index is entered where the last page ended, and no row is read for a second page.
 */
export function deviceByDevice(devices: SQL, from: Position | null, rows: SQL): SQL {
  const since = from
    ? sql`case when id = ${from.device} then ${from.time}::timestamptz else '-infinity' end`
    : sql`'-infinity'::timestamptz`;
  return sql`(
    select id, ${since} as since from (${devices}) devices where ${from ? sql`id >= ${from.device}` : sql`true`} order by id offset 0
  ) owner cross join lateral (${rows} offset 0) item`;
}

export function lineStart(table: string): string {
  return `{"table":${JSON.stringify(table)},"row":`;
}
