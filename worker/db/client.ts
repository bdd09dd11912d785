import { neon, neonConfig, types } from "@neondatabase/serverless";
import { SQL, sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/neon-http";
import { pooledUrl } from "../platform/database-url.ts";
import { hideFromErrors } from "../platform/log.ts";
import type { Database } from "../platform/services.ts";
import type { Settings } from "../platform/settings.ts";
import { patientFetch } from "./round-trip.ts";
import { type Wake, waking } from "./woken.ts";

const BIGINT_OID = 20;

/** Sets the driver up, once for an isolate. It holds no socket, so a client for each invocation is cheap. */
export function connect(settings: Settings): (wake: Wake) => Database {
  if (settings.NEON_FETCH_ENDPOINT) neonConfig.fetchEndpoint = settings.NEON_FETCH_ENDPOINT;
  neonConfig.fetchFunction = waking(patientFetch(settings.QUERY_TIMEOUT_MS));
  // Our bigints are counts and serial numbers, far below 2⁵³.
  types.setTypeParser(BIGINT_OID, Number);
  hideFromErrors(new URL(settings.DATABASE_URL).password);
  // A secret that was set by hand, or by an earlier release, may hold the direct address.
  const url = settings.NEON_FETCH_ENDPOINT ? settings.DATABASE_URL : pooledUrl(settings.DATABASE_URL);
  return (wake) => drizzle(neon(url, { fetchOptions: { wake } }));
}

export async function queryRows<Row>(db: Database, statement: SQL): Promise<Row[]> {
  return (await db.execute(statement)).rows as Row[];
}

/**
 * Runs the statements as one transaction in one round trip, and returns the last one's rows. Each
 * statement takes a new snapshot, so it sees what was committed while an earlier one waited on a lock.
 */
export async function transact<Row>(
  db: Database,
  [first, ...rest]: readonly [SQL, ...SQL[]],
): Promise<Row[]> {
  const results = await db.batch([db.execute(first), ...rest.map((statement) => db.execute(statement))]);
  return results.at(-1)?.rows as Row[];
}

/** For a statement that always gives a row. */
export function onlyRow<Row>([row]: Row[]): Row {
  if (row === undefined) throw new Error("The statement returned no row");
  return row;
}

/** One parameter whatever the length. Postgres stops at 65,535 parameters. */
export function uuidArray(ids: readonly string[]): SQL {
  return sql`${`{${ids.join(",")}}`}::uuid[]`;
}

export function textArray(values: readonly string[]): SQL {
  return sql`${sql.param(values)}::text[]`;
}

/** A value as a jsonb parameter. SQL is taken to give jsonb already. */
export function jsonb(value: unknown): SQL {
  return value instanceof SQL ? value : sql`${JSON.stringify(value)}::jsonb`;
}

/** Gives a JSON object with these values. */
export function jsonObject(entries: readonly [key: string, value: SQL][]): SQL {
  const pairs = entries.map(([key, value]) => sql`${key}::text, ${value}`);
  return sql`json_build_object(${sql.join(pairs, sql`, `)})`;
}

export function seconds(count: number): SQL {
  return sql`make_interval(secs => ${count})`;
}

/** A LIKE pattern in which the user's own `%`, `_` and `\` are plain characters. */
export function containing(text: string): string {
  return `%${text.replace(/[\\%_]/g, "\\$&")}%`;
}

const turnOff = (...settings: string[]): SQL =>
  sql`select set_config(name, 'off', true) from unnest(${textArray([...settings, "jit"])}) name`;

/**
 * Goes before a statement with a long `= any(array(...))`. The planner cannot see how long that list is, and
 * stale statistics can make it scan the table, which searches the list once for every row.
 */
export const avoidScans: SQL = turnOff("enable_seqscan");

/** The same, for a transaction that must also read rows in the order of an index and stop early. */
export const useIndexes: SQL = turnOff("enable_seqscan", "enable_bitmapscan", "enable_sort");
