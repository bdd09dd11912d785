import { setTimeout as sleep } from "node:timers/promises";
import type { Scene } from "./fault-kinds.ts";
import { closeGate } from "./gate.ts";
import { RETENTION_DAYS } from "./witness.ts";

/** Each tick takes at least one step of packing. */
const MOST_TICKS = 25;
/** Another consumer may have taken the erasure's step, and then nothing comes to the gate. */
const WAIT_AT_GATE_MS = 1000;
const PACK_IN_WAIT =
  "select from pg_stat_activity where wait_event_type = 'Lock' and query like '%with picked%'";

const dayOf = ({ trip }: Scene, relation: RegExp) =>
  relation.exec(trip.statements.map(({ query }) => query).join())?.[1];

/** Moves the clock past a day, and ticks until the product has packed it and dropped its partition. */
async function packDay(
  { stage }: Scene,
  day: string,
  daysLater: number,
  isOver = () => false,
): Promise<boolean> {
  const exists = async () =>
    (await stage.sql("select from pg_class where relname = $1", [`device_heartbeats_${day}`])).length > 0;
  if (!(await exists())) return false;
  await stage.sql("select witness.skip_to($1::date + $2::int)", [day, daysLater]);
  for (let ticks = 0; ticks < MOST_TICKS && !isOver(); ticks++) {
    await stage.cron();
    if (!(await exists())) return true;
  }
  return false;
}

/** The rows that an erasure is about to take are packed first, and may expire too. */
export function dropPartition(scene: Scene): Promise<boolean> {
  const day = dayOf(scene, /"device_heartbeats_(\d{8})/);
  return packDay(scene, day, scene.random.pick([2, RETENTION_DAYS + 1]));
}

/** Stops an erasure that has deleted rows and not committed, until a pack has come to wait for those rows. */
export async function packBehindErasure(scene: Scene): Promise<boolean> {
  const { stage, proceed } = scene;
  const day = dayOf(scene, /delete from "device_heartbeats_(\d{8})/);
  const arrived = Promise.withResolvers<true>();
  const released = Promise.withResolvers<undefined>();
  let isHeld = false;
  const stop = stage.app.gateway.intercept(({ statements }) => {
    const move = statements.find(({ query }) =>
      query.includes(`moved as (delete from "device_heartbeats_${day}`),
    );
    if (!move) return undefined;
    // Three rows would seldom be the erasure's.
    move.query = move.query
      .replace("received_at limit", "received_at limit 1000 +")
      .replace("from picked offset", "from picked limit 0 offset");
    isHeld = true;
    arrived.resolve(true);
    return released.promise;
  });
  const packing = packDay(scene, day, 2, () => isHeld);
  await Promise.race([arrived.promise, packing]).finally(stop);
  if (!isHeld) return false;

  const gate = await closeGate(stage, "select pg_advisory_lock(1, $1)", [day]);
  const patience = sleep(WAIT_AT_GATE_MS, undefined, { ref: false });
  proceed();
  await gate.isPassedBy(patience, 1);
  released.resolve(undefined);
  await gate.isPassedBy(patience, 2);
  const landed = (await stage.sql(PACK_IN_WAIT)).length > 0;
  gate.open();
  await packing;
  return landed;
}

/** Moves on to the first day that no cron has prepared. It counts if the heartbeat had to make its partition. */
export async function passMidnight({ stage, flight, proceed }: Scene): Promise<boolean> {
  // A second one would put days between a heartbeat's making of its partition and its retry. One whose
  // client has hung up may still be under way in the next round.
  if (stage.round - stage.lastMidnightRound < 2) return false;
  stage.lastMidnightRound = stage.round;
  await stage.sql(
    `update witness.clock set days_ahead = days_ahead + (
       select coalesce(max(right(relname, 8)::date) + 1 - witness.today(), 0) from pg_class
       where relname ~ '^device_heartbeats_[0-9]{8}$' and right(relname, 8) >= to_char(witness.today(), 'YYYYMMDD'))`,
  );
  proceed();
  return (await flight?.reply)?.status === 200 && flight?.trips === 2;
}
