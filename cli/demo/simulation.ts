import { setTimeout as sleep } from "node:timers/promises";
import type { RegisterResponse } from "../../worker/contract/sources/android/agent.ts";
import { errorMessage } from "../errors.ts";
import { Progress } from "../progress.ts";
import type { Api } from "../remote/api.ts";
import { type Agent, checkIn } from "./agent.ts";

/** Each lane plays its share of the fleet, one request at a time. */
const LANES = 8;
const REQUEST_TIMEOUT_MS = 30_000;

export interface Simulation {
  devices: number;
  prefix: string;
  intervalSeconds: number;
  /** Counted from the end of enrolment. Infinity plays until `signal`. */
  durationSeconds: number;
  unityPackage: string;
  signal: AbortSignal;
}

export interface Tally {
  enrolled: number;
  heartbeats: number;
  dispatches: number;
  /** Devices that were told 410, and stopped. */
  deleted: number;
  errors: number;
  last_error: string | null;
}

interface Player {
  agent: Agent;
  token: string;
  dueAt: number;
}

function newAgent(id: string, index: number): Agent {
  return {
    id,
    last_seen_at: new Date(),
    battery_pct: 10 + 90 * Math.random(),
    charging: index % 5 === 4,
    temperature_c: 26 + 6 * Math.random(),
    memory_pressure_pct: 35 + 30 * Math.random(),
    uptime_seconds: 60,
    network: index % 4 === 3 ? "cellular" : "wifi",
    unity: index % 10 === 9 ? "down" : "running",
    agent_version: index % 3 === 2 ? "1.4.2" : "1.5.0",
    model: "Simulator",
    manufacturer: "Fleetsweep",
    os_version: "15",
  };
}

/** Enrols a fleet and sends its heartbeats, through the routes that real devices use. */
export async function simulate(api: Api, plan: Simulation): Promise<Tally> {
  const tally: Tally = { enrolled: 0, heartbeats: 0, dispatches: 0, deleted: 0, errors: 0, last_error: null };
  const intervalMs = 1000 * plan.intervalSeconds;
  const durationMs = 1000 * plan.durationSeconds;

  async function enrol(lane: number, progress: Progress): Promise<Player[]> {
    const players: Player[] = [];
    for (let index = lane; index < plan.devices && !plan.signal.aborted; index += LANES) {
      const alias = `${plan.prefix}-${String(index + 1).padStart(5, "0")}`;
      const device = await api.json<RegisterResponse>("/v1/register", { body: { alias } });
      // Spread out, and early enough for each device to be heard once in a short run.
      const dueAt = (Math.min(intervalMs, durationMs / 2) * index) / plan.devices;
      players.push({ agent: newAgent(device.device_id, index), token: device.device_token, dueAt });
      progress.show("Enrolling", ++tally.enrolled, plan.devices);
    }
    return players;
  }

  /** Returns whether the device still exists. */
  async function report({ agent, token }: Player): Promise<boolean> {
    try {
      const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
      const reply = await checkIn(agent, { url: api.url, token, unityPackage: plan.unityPackage, signal });
      if (reply.status === 410) return false;
      if (reply.status !== 200) throw new Error(`A heartbeat was answered ${reply.status}`);
      tally.heartbeats++;
      tally.dispatches += reply.dispatches;
    } catch (error) {
      tally.errors++;
      tally.last_error = errorMessage(error);
    }
    return true;
  }

  async function play(queue: Player[], elapsed: () => number, progress: Progress): Promise<void> {
    for (let player = queue.shift(); player && player.dueAt < durationMs; player = queue.shift()) {
      await sleep(Math.max(player.dueAt - elapsed(), 0), undefined, { signal: plan.signal }).catch(() => {});
      if (plan.signal.aborted || elapsed() > durationMs) return;
      if (await report(player)) queue.push({ ...player, dueAt: player.dueAt + intervalMs });
      else tally.deleted++;
      if (durationMs === Infinity) progress.show("Heartbeats", tally.heartbeats);
      else progress.show("Seconds played", Math.floor(elapsed() / 1000), plan.durationSeconds);
    }
  }

  using enrolling = new Progress();
  const lanes = await Promise.all(Array.from({ length: LANES }, (_, lane) => enrol(lane, enrolling)));
  enrolling[Symbol.dispose]();
  using playing = new Progress();
  const start = performance.now();
  await Promise.all(lanes.map((queue) => play(queue, () => performance.now() - start, playing)));
  return tally;
}
