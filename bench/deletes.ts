import { setTimeout as sleep } from "node:timers/promises";
import { atRest } from "../test/api/deletion/ledger/copies.ts";
import { type Fleet, logged, startDelete } from "./fleet.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, timed, timeRatio } from "./report.ts";

const ONE_REQUEST = 10_000;

export async function measureDeletes(fleet: Fleet, { rounds, latencyMs }: BenchOptions): Promise<Finding[]> {
  const { app } = fleet;
  const ids = fleet.doomed.slice(0, ONE_REQUEST);
  const theirs = `any('{${ids.join(",")}}'::uuid[])`;
  const deletes = `delete from device_last_status where device_id = ${theirs}; delete from devices where id = ${theirs}`;
  const warmed = async (): Promise<void> => {
    await fleet.restore();
    await app.sql(`begin; ${deletes}; rollback`);
  };
  const ours = async (): Promise<number> => {
    await warmed();
    let operationId = "";
    const took = await timed(async () => {
      operationId = await startDelete(app, ids);
    });
    await logged(app, operationId, "device.purge.completed");
    return took;
  };

  const times: Record<"first" | "ours" | "bare", number[]> = { first: [], ours: [], bare: [] };
  for (let round = 0; round < rounds; round++) {
    // A restart loses the queue's messages.
    await atRest(app);
    await app.restart();
    times.first.push(await ours());
    await warmed();
    times.bare.push(await timed(() => sleep(latencyMs).then(() => app.sql(deletes))));
    times.ours.push(await ours());
  }
  return [
    timeRatio("Delete 10,000 devices, request to 200", times.ours, times.bare, 3),
    timeRatio("The same, as a Worker's first delete", times.first, times.bare, 3),
  ];
}
