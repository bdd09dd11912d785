import type { App } from "../test/support/index.ts";
import { copyThroughGzip } from "./copy.ts";
import { logged, restoreCopy, saveCopy, startDelete } from "./fleet.ts";
import { sendHeartbeats } from "./ingest.ts";
import { DEVICES, HEARTBEATS_EACH, type Month, multiply, packMonth, startMonth } from "./month.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, figure, median, percentile, ratioOf, timed, timeRatio } from "./report.ts";

const LATENCY_MS = 30;
const HEARTBEATS = DEVICES * HEARTBEATS_EACH;

interface Cost {
  ms: number;
  walMb: number;
}

/** After a checkpoint, so that the first change to each page is logged with the whole page. */
async function costOf(app: App, work: () => Promise<unknown>): Promise<Cost> {
  await app.sql("checkpoint");
  const [{ start }] = await app.sql("select pg_current_wal_insert_lsn() as start");
  const ms = await timed(work);
  const [{ bytes }] = await app.sql("select (pg_current_wal_insert_lsn() - $1)::float8 as bytes", [start]);
  return { ms, walMb: bytes / 1e6 };
}

async function purge(app: App, ids: string[], options: object = {}): Promise<void> {
  const { rows_deleted } = await logged(app, await startDelete(app, ids, options), "device.purge.completed");
  if (rows_deleted.device_heartbeats !== ids.length * HEARTBEATS_EACH)
    throw new Error(`The purge removed ${rows_deleted.device_heartbeats} heartbeats`);
}

/** Each round starts from the same pages, read once. */
async function inRounds(
  app: App,
  copy: string,
  rounds: number,
  work: () => Promise<unknown>,
  before?: string,
): Promise<Cost[]> {
  const costs: Cost[] = [];
  for (let round = 0; round < rounds; round++) {
    await restoreCopy(app, copy);
    await app.sql(
      "select (select count(battery_pct) from device_heartbeats), (select count(size) from packed_heartbeats)",
    );
    if (before) await app.sql(before);
    costs.push(await costOf(app, work));
  }
  return costs;
}

const msOf = (costs: Cost[]): number[] => costs.map(({ ms }) => ms);

async function bytesEach(app: App): Promise<number> {
  const [{ bytes }] = await app.sql(
    `select sum(pg_total_relation_size(oid))::float8 as bytes from pg_class
     where relkind = 'r' and relname ~ '^(device|packed)_heartbeats'`,
  );
  return bytes / HEARTBEATS;
}

async function measurePlain(
  { app, doomed }: Month,
  rounds: number,
): Promise<Record<"bare" | "cascade" | "copy", Cost[]>> {
  const theirs = `any('{${doomed.join(",")}}'::uuid[])`;
  const run = (statement: string, before?: string): Promise<Cost[]> =>
    inRounds(app, "plain", rounds, () => app.sql(statement), before);
  return {
    bare: await run(`delete from device_heartbeats where device_id = ${theirs}`),
    cascade: await run(
      `delete from devices where id = ${theirs}`,
      "alter table device_heartbeats add foreign key (device_id) references devices on delete cascade not valid",
    ),
    copy: await inRounds(app, "plain", rounds, () =>
      copyThroughGzip(app, `select * from device_heartbeats where device_id = ${theirs}`),
    ),
  };
}

/** The same load of heartbeats, with and without other work. */
async function slowdown(
  { app, tokens }: Month,
  name: string,
  during: () => Promise<unknown>,
): Promise<Finding> {
  const p99 = async (options = {}): Promise<number> =>
    percentile(
      (await sendHeartbeats(`${app.url}/v1/heartbeat`, tokens, 200, { connections: 16, ...options }))
        .latenciesMs,
      0.99,
    );
  await p99();
  const calm = await p99();
  return timeRatio(`Heartbeat p99 during ${name}, no errors`, [await p99({ during })], [calm], 2);
}

/** Long enough for a p99, where one purge is over in a moment. */
async function purgeInTurn({ app, doomed }: Month): Promise<void> {
  for (let at = 0; at < doomed.length; at += 50) await purge(app, doomed.slice(at, at + 50));
}

export async function measureHistory({ rounds, scale }: BenchOptions): Promise<Finding[]> {
  await using month = await startMonth();
  const { app, doomed } = month;
  const plainBytes = await bytesEach(app);
  await saveCopy(app, "plain");
  const { bare, cascade, copy } = await measurePlain(month, rounds);

  await restoreCopy(app, "plain");
  const packing = await costOf(app, () => packMonth(app));
  await app.sql("vacuum analyze");
  const packedBytes = await bytesEach(app);
  await saveCopy(app, "packed");
  const ours = await inRounds(app, "packed", rounds, () => purge(app, doomed));
  const exported = await inRounds(app, "packed", rounds, () => purge(app, doomed, { export: true }));
  app.gateway.latencyMs = LATENCY_MS;
  const distant = await inRounds(app, "packed", rounds, () => purge(app, doomed));
  app.gateway.latencyMs = 0;

  const walOf = (costs: Cost[]): number => median(costs.map(({ walMb }) => walMb));
  const findings = [
    timeRatio("Delete a tenth until verified gone, against a bare DELETE", msOf(ours), msOf(bare), 0.5),
    timeRatio(
      `The same with ${LATENCY_MS} ms on each round trip`,
      msOf(distant),
      msOf(bare).map((ms) => ms + LATENCY_MS),
      0.5,
    ),
    timeRatio("The same, against ON DELETE CASCADE", msOf(ours), msOf(cascade), 0.3),
    ratioOf("WAL written by it", walOf(ours), walOf(bare), "MB", 0.2),
    timeRatio("The same with an export, against COPY through gzip", msOf(exported), msOf(copy), 3),
    {
      work: "Storage for a heartbeat, indexes included",
      measured: figure(packedBytes, "bytes"),
      baseline: figure(plainBytes, "bytes"),
      target: "at most 35",
      met: packedBytes <= 35,
    },
    {
      work: "Packing, for a heartbeat",
      measured: `${figure((packing.ms * 1000) / HEARTBEATS, "µs")}, ${figure((packing.walMb * 1e6) / HEARTBEATS, "bytes of WAL")}`,
    },
  ];

  await restoreCopy(app, "packed");
  findings.push(await slowdown(month, "a purge", () => purgeInTurn(month)));
  if (scale > 1) {
    await restoreCopy(app, "packed");
    const more = await multiply(month, scale);
    await saveCopy(app, "packed");
    const larger = await inRounds(app, "packed", rounds, () => purge(app, more));
    findings.push(timeRatio(`The delete at ${scale} times the size`, msOf(larger), msOf(ours), scale));
  }
  await restoreCopy(app, "plain");
  // A tick packs for one budget itself. The queue goes on after it, so this comes last.
  return [...findings, await slowdown(month, "a pack", () => app.cron())];
}
