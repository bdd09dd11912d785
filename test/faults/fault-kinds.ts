import { setTimeout as sleep } from "node:timers/promises";
import type { Verdict } from "../../cli/stack/gateway.ts";
import { type RoundTrip, runRoundTrip } from "../../cli/stack/neon-protocol.ts";
import { until } from "../support/until.ts";
import { dropPartition, packBehindErasure, passMidnight } from "./clock-faults.ts";
import type { Random } from "./random.ts";
import { type Flight, PATIENCE, type Stage } from "./stage.ts";

export const BATCHERS = 2;

/** The writes at which a fault can strike, by their SQL followed by its parameters. */
export const MOMENTS = {
  enrolment: /insert into devices /,
  heartbeat: /store_heartbeats/,
  report: /insert into "?(apk_download_events|lorawan_frames|app_(logs|crashes|traces|sessions))/,
  hold: /set hold_reason/,
  delete: /insert into revoked_tokens/,
  "wait or its end": /admit_run|needs_approval = false/,
  "run step": /claim_run_step/,
  "erasure chunk": /rows_removed = add_counts/,
  "run end": /update bulk_operation_runs set status = \$/,
  rule: /update cleanup_rules set mode = /,
  "export part": /update device_exports set parts/,
  "purge chunk": /rows_deleted = add_counts/,
  "partition chunk": /delete from "device_heartbeats_\d{8}/,
  "partition check": /as place\s+from "device_heartbeats_\d{8}/,
  "purge end": /status = 'completed', verified_at/,
  "pack step": /insert into "packed_heartbeats".*update heartbeat_packer/s,
  "empty day": /detach partition|drop table/,
  expiry: /delete from "(packed|device)_heartbeats.*witness\.today/s,
};
export type Moment = keyof typeof MOMENTS;

/** A round trip that is being held for a fault. */
export interface Scene {
  stage: Stage;
  random: Random;
  trip: RoundTrip;
  flight?: Flight;
  /** Lets the round trip go on. Otherwise it does when the strike ends. */
  proceed: (verdict?: Verdict) => void;
  /** True once the run wants every fault to end. */
  calledOff: () => boolean;
}

export interface FaultKind {
  /** How often it is set up in 100 rounds. */
  rate: number;
  moments: Moment[];
  /** Faults with the same subject take turns. Those of the queue, KV and R2 may outlast their round. */
  subject: "process" | "reply" | "client" | "queue" | "kv" | "r2" | "clock" | "cron";
  needsFlight?: boolean;
  /** Whether it needs a cron tick under way, or needs there to be none. */
  inTick?: boolean;
  /** Gives whether the fault really happened. */
  strike: (scene: Scene) => Promise<boolean>;
}

const WRITES = (Object.keys(MOMENTS) as Moment[]).filter((moment) => !moment.startsWith("partition"));
const ANY_WRITE: Moment[] = [...WRITES, "delete", "delete", "purge chunk"];
const BEFORE_A_MESSAGE: Moment[] = ["delete", "wait or its end", "run step", "purge chunk", "export part"];

/** Runs the held round trip behind the Worker's back, and gives whether it committed. */
async function commit({ stage, trip }: Scene): Promise<boolean> {
  const client = await stage.app.pool.connect().catch(() => undefined);
  if (!client) return false;
  return runRoundTrip(client, trip)
    .then(Boolean, () => false)
    .finally(() => client.release());
}

async function killWorker(scene: Scene): Promise<boolean> {
  const { stage, random, proceed } = scene;
  stage.disturbed = true;
  if (random.chance(60)) await commit(scene);
  const busy = `select from pg_stat_activity
    where usename = current_user and state <> 'idle' and pid <> pg_backend_pid() and query not like '%pg_stat_activity%'`;
  stage.workerBack = stage.app.restart().then(() => {
    proceed("fail");
    return until(async () => (await stage.app.sql(busy)).length === 0, PATIENCE);
  });
  await stage.workerBack;
  return true;
}

async function restartPostgres({ stage, random, proceed }: Scene): Promise<boolean> {
  stage.disturbed = true;
  proceed();
  // The crash comes before, during or just after the transaction.
  await sleep(random.between(0, 12));
  await stage.app.restartPostgres();
  return true;
}

async function loseReply(scene: Scene): Promise<boolean> {
  scene.stage.disturbed = true;
  if (!(await commit(scene))) return false;
  scene.trip.statements = [{ query: "select", params: [] }];
  scene.proceed("lose-reply");
  return true;
}

async function disconnect({ stage, random, flight }: Scene): Promise<boolean> {
  stage.disturbed = true;
  flight?.hangUp();
  // Meanwhile the client's repeat may overtake the request that it gave up on.
  await sleep(random.between(0, 80));
  return (await flight?.reply) === undefined;
}

function onQueue(mode: "lost" | "doubled" | "held"): FaultKind["strike"] {
  return async ({ stage: { app }, stage, proceed, calledOff }) => {
    const { faults } = app;
    const before = faults.sent.length;
    const needed = mode === "held" ? 2 : 1;
    const met = () => new Set(faults.sent.slice(before).map(({ body }) => body.id)).size >= needed;
    faults.queue = mode;
    proceed();
    // With one job open, its messages are all alike and there is nothing to reorder.
    const isFutile = () => faults.sent.length - before > 2;
    while (!met() && !isFutile() && !calledOff()) await sleep(10);
    faults.queue = "normal";
    const landed = met();
    const released = faults.release(faults.held.toReversed()).then(
      () => true,
      (error) => (stage.disturbed ? false : Promise.reject(error)),
    );
    // A Worker that is killed meanwhile takes the messages with it.
    return (await Promise.race([released, sleep(5000, false, { ref: false })])) && landed;
  };
}

/** While KV is "empty", reads miss and writes vanish, so afterwards it still holds the old shards. */
function onKv(mode: "empty" | "failing"): FaultKind["strike"] {
  return async ({ stage, proceed, calledOff }) => {
    const { faults } = stage.app;
    const calls = () => faults.kvReads + faults.kvWrites;
    const [before, round] = [calls(), stage.round];
    faults.kv = mode;
    proceed();
    while ((calls() === before || stage.round === round) && !calledOff()) await sleep(10);
    faults.kv = "normal";
    return calls() > before;
  };
}

/** Until one call has failed. */
async function failR2({ stage: { app }, proceed, calledOff }: Scene): Promise<boolean> {
  const before = app.faults.r2Calls;
  app.faults.r2 = "failing";
  proceed();
  while (app.faults.r2Calls === before && !calledOff()) await sleep(10);
  app.faults.r2 = "normal";
  return app.faults.r2Calls > before;
}

/** A second tick starts while the first is held at its write, and may overtake it. */
async function tickAgain({ stage, random, proceed }: Scene): Promise<boolean> {
  const second = stage.app.cron().catch(() => {});
  await Promise.race([second, sleep(random.between(0, 400))]);
  proceed();
  await second;
  return true;
}

/** Nothing is excused: every heartbeat must still be answered, and stored once. */
async function loseBatcher(scene: Scene): Promise<boolean> {
  const { stage, random, trip, proceed } = scene;
  // A Worker that stores a heartbeat itself waits for the lock.
  if (String(trip.statements[0]?.params.at(-1)) === "true") return false;
  const statement = random.pick(["committed", "late", "lost"]);
  if (statement === "committed") await commit(scene);
  await stage.app.faults.killBatchers(BATCHERS);
  await sleep(random.between(0, 20));
  proceed(statement === "late" ? undefined : "fail");
  return true;
}

export const FAULT_KINDS: Record<string, FaultKind> = {
  "Worker killed": { rate: 8, moments: ANY_WRITE, subject: "process", strike: killWorker },
  "Postgres restarted": { rate: 8, moments: ANY_WRITE, subject: "process", strike: restartPostgres },
  "batcher lost": { rate: 40, moments: ["heartbeat"], subject: "process", strike: loseBatcher },
  "commit's reply lost": { rate: 300, moments: ANY_WRITE, subject: "reply", strike: loseReply },
  "client disconnected": {
    rate: 200,
    moments: ["delete", "delete", "heartbeat", "heartbeat", "erasure chunk"],
    subject: "client",
    needsFlight: true,
    strike: disconnect,
  },
  "message lost": { rate: 60, moments: BEFORE_A_MESSAGE, subject: "queue", strike: onQueue("lost") },
  "message doubled": { rate: 90, moments: BEFORE_A_MESSAGE, subject: "queue", strike: onQueue("doubled") },
  "messages reordered": { rate: 50, moments: BEFORE_A_MESSAGE, subject: "queue", strike: onQueue("held") },
  "KV stale": { rate: 40, moments: ["delete"], subject: "kv", strike: onKv("empty") },
  "KV failing": { rate: 40, moments: ["delete"], subject: "kv", strike: onKv("failing") },
  "R2 failing": { rate: 40, moments: ["delete", "export part"], subject: "r2", strike: failR2 },
  "two cron ticks at once": {
    rate: 100,
    moments: ["rule", "empty day", "pack step", "expiry", "purge chunk", "run step", "wait or its end"],
    subject: "cron",
    inTick: true,
    strike: tickAgain,
  },
  "partition dropped in a purge": {
    rate: 20,
    moments: ["partition chunk", "partition check"],
    subject: "clock",
    // The held round trip might be a tick's own, and then the next tick would never come.
    inTick: false,
    strike: dropPartition,
  },
  "pack behind an erasure": {
    rate: 30,
    moments: ["partition chunk"],
    subject: "clock",
    inTick: false,
    strike: packBehindErasure,
  },
  "midnight with no cron": {
    rate: 15,
    moments: ["heartbeat"],
    subject: "clock",
    needsFlight: true,
    strike: passMidnight,
  },
};
