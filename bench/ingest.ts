import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { seedSilentFleet } from "../cli/demo/silent-fleet.ts";
import { ROOT } from "../cli/paths.ts";
import { copyBuildOutput } from "../cli/stack/build-output.ts";
import { type RunningWorker, startWorker } from "../cli/stack/worker.ts";
import { TOOL_ENV, toolPath } from "../scripts/tools.ts";
import { atRest } from "../test/api/deletion/ledger/copies.ts";
import { type App, startApp } from "../test/support/index.ts";
import { tempDir } from "../test/support/temp-dir.ts";
import { logged, startDelete } from "./fleet.ts";
import { type LoadResult, underLoad } from "./load.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, figure, median } from "./report.ts";

const ROUND_MS = 4000;
const CONNECTIONS = 128;
const REPORTING_DEVICES = 20_000;

const HEARTBEAT = JSON.stringify({
  app_version: "1.5.0",
  battery: { pct: 81, charging: false, temperature_c: 31.5 },
  system: { uptime_seconds: 86_400, android_version: "14", model: "Pixel 6a", manufacturer: "Google" },
  memory: { pressure_pct: 48 },
  network: { transport: "wifi" },
  unity_process_running: true,
});

async function startBaseline({ settings }: App, dir: string): Promise<RunningWorker> {
  const bundle = [toolPath("wrangler"), "deploy", "bench/baseline-worker.ts", "--dry-run", "--outdir", dir];
  execFileSync(process.execPath, bundle, { cwd: ROOT, env: TOOL_ENV });
  const build = {
    ...(await copyBuildOutput(dir)),
    script: readFileSync(join(dir, "baseline-worker.js"), "utf8"),
  };
  return startWorker({ dir, port: 0, build, settings, onLog: console.error });
}

/** Throws on any other status, so that errors cannot pass for speed. */
export async function sendHeartbeats(
  url: string,
  tokens: string[],
  status: number,
  { connections = CONNECTIONS, during = (): Promise<unknown> => sleep(ROUND_MS) } = {},
): Promise<LoadResult> {
  const { port, pathname: path } = new URL(url);
  const result = await underLoad({ port: Number(port), path, connections, body: HEARTBEAT, tokens }, during);
  if (Object.keys(result.statuses).join() !== String(status))
    throw new Error(`${url} answered ${JSON.stringify(result.statuses)}`);
  return result;
}

/** Takes turns between the two, after a round of each to warm up. */
async function compareRates(
  app: App,
  { rounds }: BenchOptions,
  { work, leastPercent, mostTrips }: { work: string; leastPercent: number; mostTrips: number },
  ours: () => Promise<LoadResult>,
  baseline: () => Promise<LoadResult>,
): Promise<Finding> {
  const rates: { ours: number; baseline: number }[] = [];
  let requests = 0;
  let trips = 0;
  for (let round = 0; round <= rounds; round++) {
    const tripsBefore = app.gateway.count;
    const result = await ours();
    trips += app.gateway.count - tripsBefore;
    requests += result.latenciesMs.length;
    if (round === 0) await baseline();
    else rates.push({ ours: result.perSecond, baseline: (await baseline()).perSecond });
  }
  const [rate, baselineRate] = [
    median(rates.map((one) => one.ours)),
    median(rates.map((one) => one.baseline)),
  ];
  return {
    work,
    measured: `${figure(rate, "a second")}, ${(trips / requests).toFixed(3)} round trips each`,
    baseline: figure(baselineRate, "a second"),
    ratio: `${Math.floor((rate / baselineRate) * 100)}%`,
    target: `at least ${leastPercent}%, at most ${mostTrips} each`,
    met: rate * 100 >= leastPercent * baselineRate && trips <= mostTrips * requests,
  };
}

/** On a fleet of its own, with the default settings. */
export async function measureIngest(options: BenchOptions): Promise<Finding[]> {
  await using app = await startApp({ faults: false });
  const { ids, tokenOf } = await seedSilentFleet(app.pool, {
    projectId: app.admin.id,
    devices: REPORTING_DEVICES * options.scale,
    heartbeats: 0,
  });
  await app.cron();
  await app.sql("vacuum analyze");
  app.gateway.latencyMs = options.latencyMs;
  using dir = tempDir();
  await using baseline = await startBaseline(app, dir.path);
  const url = `${app.url}/v1/heartbeat`;

  const live = ids.map(tokenOf);
  let answered = 0;
  const heartbeats = await compareRates(
    app,
    options,
    { work: `Heartbeats, ${CONNECTIONS} connections`, leastPercent: 100, mostTrips: 0.05 },
    async () => {
      const result = await sendHeartbeats(url, live, 200);
      answered += result.latenciesMs.length;
      return result;
    },
    () => sendHeartbeats(`${baseline.url}/query`, live, 200),
  );
  const [{ stored }] = await app.sql("select count(*)::int as stored from device_heartbeats");
  if (stored !== answered) throw new Error(`${answered} heartbeats were answered and ${stored} stored`);

  const revoked = ids.slice(0, 10_000);
  await logged(app, await startDelete(app, revoked, { purge_history: false }), "device.token.revoke.batch");
  // The jobs that follow a delete make round trips of their own.
  await atRest(app);
  await sleep(ROUND_MS);
  const dead = revoked.map(tokenOf);
  const refusals = await compareRates(
    app,
    options,
    { work: "410s, once published", leastPercent: 60, mostTrips: 0 },
    () => sendHeartbeats(url, dead, 410),
    () => sendHeartbeats(`${baseline.url}/nothing`, dead, 410),
  );
  return [heartbeats, refusals];
}
