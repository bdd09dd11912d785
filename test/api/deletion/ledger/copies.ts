import { copyDatabase, whileClosed } from "../../../support/database.ts";
import { type App, until } from "../../../support/index.ts";

/** Waits until the ledger has every fact and no purge or restore is under way. */
export function atRest(app: App) {
  const open = `select 1 from ledger_outbox union all select 1 from trace_index where keys is null
    union all select 1 from purge_jobs where status in ('queued', 'running') union all select 1 from restores where is_open`;
  return until(async () => (await app.sql(open)).length === 0);
}

const answersAgain = (app: App) =>
  until(async () => (await app.admin.api.get("/admin/devices")).status < 500);

/** Puts this database in the place of the app's. R2 and KV stay as they are. */
export async function swapIn(app: App, copy: string) {
  await whileClosed(app.databaseUrl, async (server, name) => {
    await copyDatabase(server, copy, name, "allow_connections false");
    // A real restore takes longer than the second that KV wants between writes.
    await until(() => Date.now() - Math.max(...app.faults.kvWrittenAt.values()) > 1000);
  });
  await answersAgain(app);
}

/** Copies the whole database, and gives the function that restores it. */
export async function backUp(app: App) {
  const copy = `copy_${crypto.randomUUID().replaceAll("-", "")}`;
  await whileClosed(app.databaseUrl, (server, name) => copyDatabase(server, name, copy));
  await answersAgain(app);
  return () => swapIn(app, copy);
}
