import { randomBytes } from "node:crypto";
import { connect, type Queryable } from "../../cli/database.ts";
import { migrate } from "../../cli/migrate.ts";
import { type Postgres, startPostgres } from "../../cli/stack/postgres.ts";
import { APP_NAME } from "../../cli/stack/postgres-cluster.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import { tempDir } from "./temp-dir.ts";

/** Global setup names its server here. That server's migrated database is only ever a template. */
export const SHARED_SERVER_VARIABLE = "FLEETSWEEP_TEST_SERVER";

/** A server with a migrated database, in a folder that goes when the server does. */
export async function startTemporaryPostgres({ durable }: { durable: boolean }): Promise<Postgres> {
  await using setup = new AsyncDisposableStack();
  const dir = setup.use(tempDir()).path;
  const postgres = setup.use(await startPostgres({ dir, password: randomSecret(), durable }));
  await migrate(postgres.url);
  const running = setup.move();
  return { ...postgres, [Symbol.asyncDispose]: () => running.disposeAsync() };
}

/** Returns the URL of a new database on the shared server. It goes when the server does. */
export async function createDatabase({ migrated = true } = {}): Promise<string> {
  const server = process.env[SHARED_SERVER_VARIABLE];
  if (!server) throw new Error("There is no shared Postgres outside vitest.");
  const name = `test_${randomBytes(6).toString("hex")}`;
  await using client = await connect(new URL("/postgres", server).href);
  await client.query(`create database ${name} template ${migrated ? APP_NAME : "template0"}`);
  return new URL(`/${name}`, server).href;
}

/** Postgres copies and drops only a database that nobody is connected to. `work` gets a client of its server. */
export async function whileClosed(
  databaseUrl: string,
  work: (server: Queryable, name: string) => Promise<unknown>,
): Promise<void> {
  const name = new URL(databaseUrl).pathname.slice(1);
  await using server = await connect(new URL("/postgres", databaseUrl).href);
  await server.query(`alter database ${name} allow_connections false`);
  await server.query(
    "select pg_terminate_backend(pid) from pg_stat_activity where datname = $1 and usename = current_user",
    [name],
  );
  await work(server, name);
  await server.query(`alter database ${name} allow_connections true`);
}

export async function copyDatabase(server: Queryable, from: string, to: string, options = ""): Promise<void> {
  await server.query(`drop database if exists ${to}`);
  await server.query(`create database ${to} template ${from} ${options}`);
}
