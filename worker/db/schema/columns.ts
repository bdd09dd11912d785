import { sql } from "drizzle-orm";
import { customType } from "drizzle-orm/pg-core";

/** Turns Postgres's `2026-01-31 09:00:00.123456+00` into the API's ISO form. */
export function toIso(value: string): string {
  return new Date(value.replace(" ", "T").replace(/([+-]\d\d)$/, "$1:00")).toISOString();
}

/** Columns are named as the API names its fields, and times read as ISO text, so a row needs no mapping. */
export const instant = customType<{ data: string; driverData: string }>({
  dataType: () => "timestamp with time zone",
  fromDriver: toIso,
});

export const bytea = customType<{ data: Uint8Array }>({ dataType: () => "bytea" });

export const stamp = () => instant().notNull().default(sql`now()`);
