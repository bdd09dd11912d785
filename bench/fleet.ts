import { seedSilentFleet } from "../cli/demo/silent-fleet.ts";
import { atRest } from "../test/api/deletion/ledger/copies.ts";
import type { Untyped } from "../test/support/client.ts";
import { copyDatabase, whileClosed } from "../test/support/database.ts";
import { type App, startApp, until } from "../test/support/index.ts";
import type { BenchOptions } from "./options.ts";

export interface Fleet extends AsyncDisposable {
  app: App;
  /** A tenth of the devices. */
  doomed: string[];
  /** Puts the database back as it was seeded, so that every round starts from the same pages. */
  restore: () => Promise<void>;
}

async function scatterStatuses(app: App): Promise<void> {
  await app.sql(
    "update device_last_status set battery_pct = abs(hashtext(device_id::text) % 101), last_seen_at = now() - random() * interval '30 days'",
  );
  await app.sql("vacuum full device_last_status");
  await app.sql("vacuum analyze");
}

const BY_FILE = "strategy file_copy";

export function saveCopy(app: App, copy: string): Promise<void> {
  return whileClosed(app.databaseUrl, (server, name) => copyDatabase(server, name, copy, BY_FILE));
}

/** The ledger is cut back too, or the Worker would rightly set about mending a restore. */
export async function restoreCopy(app: App, copy: string): Promise<void> {
  await atRest(app);
  await whileClosed(app.databaseUrl, (server, name) => copyDatabase(server, copy, name, BY_FILE));
  // Opens connections again, for baseline and product alike.
  await until(async () => (await app.admin.api.get("/admin/devices")).status === 200);
  const [{ last }] = await until(() =>
    app.sql("select coalesce(max(position), 0)::int as last from ledger_entries"),
  );
  const bucket: Untyped = await app.miniflare().getR2Bucket("EXPORTS");
  const { objects } = await bucket.list({ prefix: "ledger/" });
  for (const { key } of objects.slice(last)) await bucket.delete(key);
}

export async function startFleet({ scale, latencyMs }: BenchOptions): Promise<Fleet> {
  await using setup = new AsyncDisposableStack();
  const app = setup.use(await startApp({ faults: false, settings: { DELETE_RATE_PER_MINUTE: 1000 } }));
  const { ids } = await seedSilentFleet(app.pool, {
    projectId: app.admin.id,
    devices: 100_000 * scale,
    heartbeats: 0,
  });
  await scatterStatuses(app);
  await saveCopy(app, "seeded");
  app.gateway.latencyMs = latencyMs;
  const running = setup.move();
  return {
    app,
    doomed: ids.filter((_, index) => index % 10 === 0),
    restore: () => restoreCopy(app, "seeded"),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

export const LONG_WAIT = { timeoutMs: 1_800_000, intervalMs: 5 };

/** Reads the Worker's log, since asking for a status would take time from the work. */
export function logged(app: App, operationId: string, event: string) {
  let next = 0;
  return until(() => {
    const found = app.logs
      .slice(next)
      .find((line) => line.operation_id === operationId && line.event === event);
    next = app.logs.length;
    return found;
  }, LONG_WAIT);
}

/** Above 10,000 devices it is a background run, as in the console. Gives the operation's id. */
export async function startDelete(app: App, ids: string[], options: object = {}): Promise<string> {
  const { status, body } =
    ids.length > 10_000
      ? await app.admin.api.post("/api/bulk-operations", {
          resource: "devices",
          action: "delete",
          ids,
          params: options,
        })
      : await app.admin.api.post("/admin/devices/bulk-delete", { device_ids: ids, ...options });
  if ((body.total_items ?? body.deleted) !== ids.length)
    throw new Error(`The delete answered ${status}: ${body.message}`);
  return body.operation_id ?? body.id;
}
