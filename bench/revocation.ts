import { setTimeout as sleep } from "node:timers/promises";
import { seedSilentFleet } from "../cli/demo/silent-fleet.ts";
import { atRest } from "../test/api/deletion/ledger/copies.ts";
import { type App, startApp } from "../test/support/index.ts";
import { logged, startDelete } from "./fleet.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, percentile } from "./report.ts";

const DEVICES = 10_000;
const ROUNDS = 20;
/** Longer than the turn that KV publishers take, so that each round publishes at once. */
const PAUSE_MS = 2100;

interface Round {
  requestMs: number;
  /** The delete's transaction, which revokes in Postgres, plus the write to KV. */
  revocationMs: number;
  /** Up to the commit. The answer does not wait for the jobs that follow it. */
  roundTrips: number;
}

async function deleteOnce(app: App, ids: string[]): Promise<Round> {
  await atRest(app);
  await sleep(PAUSE_MS);
  let operationId = "";
  const started = performance.now();
  const trips = await app.gateway.record(async () => {
    operationId = await startDelete(app, ids, { purge_history: false });
  });
  const requestMs = performance.now() - started;
  const committed = await logged(app, operationId, "device.hard_delete.completed");
  const revoked = await logged(app, operationId, "device.token.revoke.batch");
  if (revoked.cache !== "published") throw new Error(`The revocation was ${revoked.cache}, not published`);
  return {
    requestMs,
    revocationMs: committed.duration_ms + revoked.duration_ms,
    roundTrips:
      trips.findLastIndex(({ statements }) =>
        statements.some(({ query }) => query.includes("delete from devices")),
      ) + 1,
  };
}

/** Twenty deletes in a row, so that the published set of tokens is at its largest for most of them. */
export async function measureRevocation({ latencyMs }: BenchOptions): Promise<Finding[]> {
  await using app = await startApp({ faults: false, settings: { DELETE_RATE_PER_MINUTE: 1000 } });
  const devices = ROUNDS * DEVICES + 10;
  const { ids } = await seedSilentFleet(app.pool, { projectId: app.admin.id, devices, heartbeats: 0 });
  app.gateway.latencyMs = latencyMs;
  const few = await deleteOnce(app, ids.splice(0, 10));
  const rounds: Round[] = [];
  while (ids.length > 0) rounds.push(await deleteOnce(app, ids.splice(0, DEVICES)));

  const requests = rounds.map((round) => round.requestMs);
  const revocation = percentile(
    rounds.map((round) => round.revocationMs),
    0.95,
  );
  const trips = new Set(rounds.map((round) => round.roundTrips));
  return [
    {
      work: "Delete 10,000 devices, 20 times over",
      measured: `median ${percentile(requests, 0.5).toFixed(0)} ms, slowest ${percentile(requests, 1).toFixed(0)} ms`,
      target: "under 5,000 ms",
      met: percentile(requests, 1) < 5000,
    },
    {
      work: "Revoke 10,000 tokens, p95",
      measured: `${revocation} ms`,
      target: "under 500 ms",
      met: revocation < 500,
    },
    {
      work: "Database round trips for 10 and for 10,000 devices",
      measured: `${few.roundTrips} and ${[...trips].join(" or ")}`,
      target: "the same",
      met: trips.size === 1 && trips.has(few.roundTrips),
    },
  ];
}
