import { setTimeout as sleep } from "node:timers/promises";
import type { Verdict } from "../../cli/stack/gateway.ts";
import { type RoundTrip, runRoundTrip } from "../../cli/stack/neon-protocol.ts";
import { until } from "../support/until.ts";
import type { Random } from "./random.ts";
import { type Flight, PATIENCE, type Stage } from "./stage.ts";
import { RETENTION_DAYS } from "./witness.ts";

export const BATCHERS = 2;

/** The writes at which a fault can strike, by their SQL followed by its parameters. */
export const MOMENTS = {
  enrolment: /insert into devices /,
  heartbeat: /store_heartbeats/,
  report: /insert into "?(apk_download_events|lorawan_frames|app_logs|app_crashes)/,
  hold: /set hold_reason/,
  delete: /insert into revoked_tokens/,
  "cleanup step": /claim_run_step|'held_rows'/,
  "export part": /update device_exports set parts/,
  "purge chunk": /with sliced as/,
  "partition chunk": /remove_device_rows.*device_heartbeats_\d{8}/s,
  "partition check": /with batch as .*device_heartbeats_\d{8}/s,
  "purge end": /cursor_batch \+ 1/,
  retention: /detach partition|drop_partition/,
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
  /** Faults with the same subject take turns. Those of the queue and KV may outlast their round. */
  subject: "process" | "reply" | "client" | "queue" | "kv" | "clock";
  needsFlight?: boolean;
  /** Gives whether the fault really happened. */
  strike: (scene: Scene) => Promise<boolean>;
}

const WRITES = (Object.keys(MOMENTS) as Moment[]).filter((moment) => !moment.startsWith("partition"));
const ANY_WRITE: Moment[] = [...WRITES, "delete", "delete", "purge chunk"];
const BEFORE_A_MESSAGE: Moment[] = ["delete", "purge chunk", "export part"];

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

/** Ages the partition that the purge is about to use, and has the product's own retention drop it. */
async function dropPartition({ stage, trip }: Scene): Promise<boolean> {
  // The held round trip may be that tick's own, and then the next tick would never come.
  if (stage.ticksDue > 0) return false;
  const [leaf, day] = /device_heartbeats_(\d{8})/.exec(JSON.stringify(trip.statements)) ?? [];
  const exists = async () => (await stage.sql("select from pg_class where relname = $1", [leaf])).length > 0;
  if (!(await exists())) return false;
  await stage.sql("select witness.skip_to($1::date + $2::int)", [day, RETENTION_DAYS + 1]);
  await stage.cron();
  return !(await exists());
}

/** Moves on to the first day that no cron has prepared. It counts if the heartbeat had to make its partition. */
async function passMidnight({ stage, flight, proceed }: Scene): Promise<boolean> {
  // A second one would put days between a heartbeat's making of its partition and its retry.
  if (stage.lastMidnightRound === stage.round) return false;
  stage.lastMidnightRound = stage.round;
  await stage.sql(
    `update witness.clock set days_ahead = days_ahead + (
       select coalesce(max(right(relname, 8)::date) + 1 - witness.today(), 0) from pg_class
       where relname ~ '^device_heartbeats_[0-9]{8}$' and right(relname, 8) >= to_char(witness.today(), 'YYYYMMDD'))`,
  );
  proceed();
  return (await flight?.reply)?.status === 200 && flight?.trips === 2;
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
    moments: ["delete", "delete", "heartbeat", "heartbeat", "cleanup step"],
    subject: "client",
    needsFlight: true,
    strike: disconnect,
  },
  "message lost": { rate: 60, moments: BEFORE_A_MESSAGE, subject: "queue", strike: onQueue("lost") },
  "message doubled": { rate: 90, moments: BEFORE_A_MESSAGE, subject: "queue", strike: onQueue("doubled") },
  "messages reordered": { rate: 50, moments: BEFORE_A_MESSAGE, subject: "queue", strike: onQueue("held") },
  "KV stale": { rate: 40, moments: ["delete"], subject: "kv", strike: onKv("empty") },
  "KV failing": { rate: 40, moments: ["delete"], subject: "kv", strike: onKv("failing") },
  "partition dropped in a purge": {
    rate: 20,
    moments: ["partition chunk", "partition check"],
    subject: "clock",
    strike: dropPartition,
  },
  "midnight with no cron": {
    rate: 15,
    moments: ["heartbeat"],
    subject: "clock",
    needsFlight: true,
    strike: passMidnight,
  },
};
