import { setTimeout as sleep } from "node:timers/promises";
import { type Fleet, purged, startDelete } from "./fleet.ts";
import { sendHeartbeats } from "./ingest.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, percentile, timeRatio } from "./report.ts";

const REPORTING_DEVICES = 20_000;
const CONNECTIONS = 16;

export async function measureBusyIngest(fleet: Fleet, { rounds }: BenchOptions): Promise<Finding[]> {
  const { app, doomed, others, tokenOf } = fleet;
  const live = others.slice(0, REPORTING_DEVICES).map(tokenOf);
  const p99 = async (during?: () => Promise<unknown>): Promise<number> => {
    const load = { connections: CONNECTIONS, during };
    return percentile((await sendHeartbeats(`${app.url}/v1/heartbeat`, live, 200, load)).latenciesMs, 0.99);
  };
  const quiet: number[] = [];
  const purging: number[] = [];
  for (let round = 0; round < rounds; round++) {
    await fleet.restore();
    // Opens the connections that the restore closed.
    await p99(() => sleep(1000));
    quiet.push(await p99());
    purging.push(await p99(async () => purged(fleet, await startDelete(app, doomed))));
  }
  return [timeRatio("Heartbeat p99 during a delete and its purge, with no errors", purging, quiet, 2)];
}
