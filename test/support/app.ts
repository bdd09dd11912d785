import type { Miniflare } from "miniflare";
import type pg from "pg";
import { createPool } from "../../cli/database.ts";
import { copyBuildOutput } from "../../cli/stack/build-output.ts";
import { tickCron } from "../../cli/stack/cron.ts";
import { startGateway } from "../../cli/stack/gateway.ts";
import { startWorker } from "../../cli/stack/worker.ts";
import { workerSettings } from "../../cli/stack/worker-settings.ts";
import { build } from "../../scripts/build.ts";
import { randomSecret } from "../../worker/platform/secrets.ts";
import type { Settings } from "../../worker/platform/settings.ts";
import { type Accounts, createAccounts } from "./accounts.ts";
import { type Client, createClient, type Untyped } from "./client.ts";
import { loadDescription } from "./conformance.ts";
import { createDatabase, SHARED_SERVER_VARIABLE, startTemporaryPostgres } from "./database.ts";
import { Faults } from "./faults.ts";
import { GatewayProbe } from "./gateway-probe.ts";
import { tempDir } from "./temp-dir.ts";

export interface AppOptions {
  settings?: Partial<Settings>;
  /** A Postgres server of its own, with durable settings. Outside vitest there is no other kind. */
  ownPostgres?: boolean;
  /** A migrated database to use in place of an empty one. */
  databaseUrl?: string;
  /** False runs the bundle with nothing in front of it, and without `app.faults`. */
  faults?: boolean;
  inspectorPort?: number;
  /** Whether a tick packs closed days. By default not with JOB_BUDGET_MS at 0, as that would go on under later tests. */
  packs?: boolean;
}

export interface App extends Accounts, AsyncDisposable {
  url: string;
  databaseUrl: string;
  /** The settings that the Worker was given, secrets and the gateway's address among them. */
  settings: Record<string, string>;
  pool: pg.Pool;
  sql(text: string, params?: unknown[]): Promise<Untyped[]>;
  /** The Worker's log lines, parsed. They arrive a moment after the reply, so wait with `until`. */
  logs: Untyped[];
  gateway: GatewayProbe;
  faults: Faults;
  /** For the Worker's bindings. A restart replaces it. */
  miniflare(): Miniflare;
  /** KV, R2 and the Durable Objects persist in its storage/. */
  dir: string;
  client(headers?: Record<string, string>): Client;
  cron(): Promise<void>;
  /** Kills the Worker and starts it again. Queued messages are lost; storage and the port stay. */
  restart(settings?: Partial<Settings>): Promise<void>;
  /** Crashes Postgres and starts it again. Needs `ownPostgres`. */
  restartPostgres(): Promise<void>;
  stop(): Promise<void>;
}

function collectInto(logs: unknown[]): (line: string) => void {
  return (line) => {
    try {
      logs.push(JSON.parse(line));
    } catch {
      console.error(`[workerd] ${line}`);
    }
  };
}

/** The real Worker bundle on a database and gateway of its own. The cron fires only when called. */
export async function startApp(options: AppOptions = {}): Promise<App> {
  const underVitest = SHARED_SERVER_VARIABLE in process.env;
  if (!underVitest) await build();
  await using setup = new AsyncDisposableStack();
  const dir = setup.use(tempDir()).path;
  const postgres =
    options.ownPostgres || !underVitest
      ? setup.use(await startTemporaryPostgres({ durable: true }))
      : undefined;
  const databaseUrl = options.databaseUrl ?? postgres?.url ?? (await createDatabase());
  const pool = setup.adopt(createPool(databaseUrl), (pool) => pool.end());
  if (!(options.packs ?? options.settings?.JOB_BUDGET_MS !== 0))
    await pool.query("update heartbeat_packer set claimed_at = 'infinity'");
  const probe = new GatewayProbe();
  const gateway = setup.use(await startGateway(databaseUrl, probe.hook));

  const logs: unknown[] = [];
  const faults: Faults = new Faults(() => worker.miniflare);
  const settings = workerSettings(
    { DATABASE_URL: databaseUrl, NEON_FETCH_ENDPOINT: gateway.url, ...options.settings },
    randomSecret,
  );
  const wrapper = options.faults === false ? undefined : faults.wrapper;
  const workerOptions = {
    dir,
    build: await copyBuildOutput(dir),
    settings,
    wrapper,
    inspectorPort: options.inspectorPort,
    onLog: collectInto(logs),
  };
  let worker = await startWorker({ ...workerOptions, port: 0 });
  setup.defer(() => worker[Symbol.asyncDispose]());
  const { url } = worker;
  if (underVitest) await loadDescription(url);
  const accounts = await createAccounts(pool, url);

  setup.defer(() => faults.checkLimits());
  const running = setup.move();
  return {
    ...accounts,
    url,
    databaseUrl,
    settings,
    pool,
    sql: async (text, params) => (await pool.query(text, params)).rows,
    logs,
    gateway: probe,
    get faults() {
      if (!wrapper) throw new Error("This app was started with faults: false.");
      return faults;
    },
    miniflare: () => worker.miniflare,
    dir,
    client: (headers) => createClient(url, headers),
    cron: () => tickCron(url),
    async restart(changes) {
      await worker[Symbol.asyncDispose]();
      Object.assign(settings, workerSettings({ ...settings, ...changes }, randomSecret));
      worker = await startWorker({ ...workerOptions, port: Number(new URL(url).port) });
    },
    async restartPostgres() {
      if (!postgres)
        throw new Error("Other test files share this server. Start the app with ownPostgres: true.");
      await postgres.restart();
    },
    stop: () => running.disposeAsync(),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
