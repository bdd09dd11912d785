import { connect } from "../../../../cli/database.ts";
import { type App, until } from "../../../support/index.ts";

/** Waits until the ledger has every fact and no purge or restore is under way. */
export function atRest(app: App) {
  const open = `select 1 from ledger_outbox union all select 1 from trace_index where keys is null
    union all select 1 from purge_jobs where status in ('queued', 'running') union all select 1 from restores where is_open`;
  return until(async () => (await app.sql(open)).length === 0);
}

/** Postgres copies and drops only a database that nobody is connected to. */
async function whileClosed(app: App, statements: (name: string) => string[]) {
  const name = new URL(app.databaseUrl).pathname.slice(1);
  await using server = await connect(new URL("/postgres", app.databaseUrl).href);
  await server.query(`alter database ${name} allow_connections false`);
  await server.query("select pg_terminate_backend(pid) from pg_stat_activity where datname = $1", [name]);
  for (const statement of statements(name)) await server.query(statement);
  await server.query(`alter database ${name} allow_connections true`);
  await until(async () => (await app.admin.api.get("/admin/devices")).status < 500);
}

/** Puts this database in the place of the app's. R2 and KV stay as they are. */
export async function swapIn(app: App, copy: string) {
  await whileClosed(app, (name) => [
    `drop database ${name} with (force)`,
    `create database ${name} template ${copy}`,
  ]);
  // A real restore takes longer than the second that KV wants between writes.
  app.faults.kvWrittenAt.clear();
}

/** Copies the whole database, and gives the function that restores it. */
export async function backUp(app: App) {
  const copy = `copy_${crypto.randomUUID().replaceAll("-", "")}`;
  await whileClosed(app, (name) => [`create database ${copy} template ${name}`]);
  return () => swapIn(app, copy);
}
