import { seedSilentFleet } from "../cli/demo/silent-fleet.ts";
import { type App, startApp } from "../test/support/index.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, figure, median, timed, timeRatio } from "./report.ts";

const REQUESTS = 25;
const SEARCHES = 5;
/** For each 100,000 devices, as a search reads them all. */
const SEARCH_TARGET_MS = 500;

/** A device's number, from its alias. `$1` is the size of the fleet. */
const N = "right(alias, 7)::int";
const tag = (name: string, where: string): string =>
  `update devices set tags = tags || '{${name}}' where ${where}`;
/** Pairs the devices off, and has one of each pair seen now. */
const pairOff = (where: string): string => `
  with paired as (update devices set hardware_id = 'SN-' || (${N} + 1) / 2 where ${where} returning id, ${N} as n)
  update device_last_status set last_seen_at = now() from paired where device_id = id and n % 2 = 0`;

/** What lies last by alias is the worst case for a list that is sorted by it. */
const PAGES = [
  { work: "a tag on the last 100 devices", query: "tag=rare", change: tag("rare", `${N} > $1 - 100`) },
  {
    work: "a tag on every 100th device",
    query: "tag=spread",
    change: tag("spread", `${N} % 100 = $1 % 100`),
  },
  { work: "a tag on the last fifth", query: "tag=common", change: tag("common", `${N} > $1::int * 0.8`) },
  { work: "superseded, 100 pairs", query: "superseded=true", change: pairOff(`${N} > $1 - 200`) },
  { work: "superseded, a fifth in pairs", query: "superseded=true", change: pairOff(`${N} > $1::int * 0.8`) },
];

async function startSized(devices: number, { latencyMs }: BenchOptions) {
  await using setup = new AsyncDisposableStack();
  const app = setup.use(await startApp({ faults: false }));
  const { ids } = await seedSilentFleet(app.pool, { projectId: app.admin.id, devices, heartbeats: 0 });
  await app.sql("vacuum");
  app.gateway.latencyMs = latencyMs;
  const running = setup.move();
  return { app, devices, someId: String(ids[0]), [Symbol.asyncDispose]: () => running.disposeAsync() };
}

function timePage(app: App, query: string, rows: number): Promise<number> {
  return timed(async () => {
    const { status, body } = await app.admin.api.get(`/admin/devices?${query}`);
    if (body.devices?.length !== rows)
      throw new Error(`?${query} answered ${status} with ${body.devices?.length} rows`);
  });
}

export async function measureFilters(options: BenchOptions): Promise<Finding[]> {
  await using large = await startSized(100_000 * options.scale, options);
  await using small = await startSized(10_000 * options.scale, options);
  const findings: Finding[] = [];
  for (const { work, query, change } of PAGES) {
    for (const { app, devices } of [large, small]) await app.sql(change, [devices]);
    const times = { large: [] as number[], small: [] as number[] };
    for (let request = 0; request < REQUESTS; request++) {
      times.large.push(await timePage(large.app, `${query}&count=false`, 50));
      times.small.push(await timePage(small.app, `${query}&count=false`, 50));
    }
    findings.push(timeRatio(`First page by ${work}`, times.large, times.small, 2));
  }
  for (const [what, text] of Object.entries({ alias: "device-0004170", id: large.someId })) {
    const times: number[] = [];
    for (let request = 0; request < SEARCHES; request++)
      times.push(await timePage(large.app, `query=${text}`, 1));
    findings.push({
      work: `Search ${figure(large.devices, "devices")} for one ${what}, with the count`,
      measured: figure(median(times), "ms"),
      target: figure(SEARCH_TARGET_MS * options.scale, "ms"),
      met: median(times) <= SEARCH_TARGET_MS * options.scale,
    });
  }
  return findings;
}
