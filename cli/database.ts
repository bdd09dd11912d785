import pg from "pg";
import { databaseUrlFault, isNeon } from "../worker/platform/database-url.ts";
import { CliError, errorMessage } from "./errors.ts";

export type Queryable = Pick<pg.ClientBase, "query">;

/** Neon's console offers the string inside a psql command, or as a line for a .env file. */
export function unwrapDatabaseUrl(pasted: string): string {
  return pasted.trim().replace(/^(?:psql\s+|DATABASE_URL=)?(['"]?)(.*)\1$/s, "$2");
}

export function requireDatabaseUrl(databaseUrl: string): void {
  const fault = databaseUrlFault(databaseUrl);
  if (fault) throw new CliError(`DATABASE_URL ${fault}.`);
}

export async function connect(databaseUrl: string): Promise<pg.Client & AsyncDisposable> {
  requireDatabaseUrl(databaseUrl);
  const client = new pg.Client({ connectionString: databaseUrl, connectionTimeoutMillis: 15_000 });
  // A lost connection also rejects the query in flight, which is where it gets reported.
  client.on("error", () => {});
  try {
    await client.connect();
  } catch (error) {
    const { host, pathname } = new URL(databaseUrl);
    throw new CliError(`Cannot connect to the database at ${host}${pathname}: ${errorMessage(error)}`);
  }
  return Object.assign(client, { [Symbol.asyncDispose]: () => client.end() });
}

/** Neon's pooler has the same address with a suffix. Schema changes are to go around it. */
export function directUrl(databaseUrl: string): string {
  const url = URL.parse(databaseUrl);
  if (!url || !isNeon(databaseUrl)) return databaseUrl;
  url.hostname = url.hostname.replace(/^([^.]+)-pooler\./, "$1.");
  // What pg makes of Neon's "require" anyway, but it says so in a long warning.
  url.searchParams.set("sslmode", "verify-full");
  return url.href;
}

/** Neon's hosts end in region and cloud, and Cloudflare names a place by the same two. */
export function regionOf(databaseUrl: string): string | undefined {
  const [, region, cloud] =
    /\.([a-z0-9-]+)\.(aws|azure)\.neon\.tech$/.exec(URL.parse(databaseUrl)?.hostname ?? "") ?? [];
  return cloud && `${cloud}:${region}`;
}

export async function inTransaction<T>(client: pg.ClientBase, work: () => Promise<T>): Promise<T> {
  await client.query("begin");
  try {
    const result = await work();
    await client.query("commit");
    return result;
  } catch (error) {
    // If the connection is gone Postgres has rolled back, and the first error is the one to report.
    await client.query("rollback").catch(() => {});
    throw error;
  }
}

export function createPool(databaseUrl: string, config: pg.PoolConfig = {}): pg.Pool {
  const pool = new pg.Pool({ connectionString: databaseUrl, connectionTimeoutMillis: 30_000, ...config });
  // When Postgres restarts, the pool drops the dead connections. Unheard, these events end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return pool;
}
