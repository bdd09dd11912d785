import { parseSettings } from "../../worker/platform/settings.ts";
import { connect } from "../database.ts";
import { repeat } from "../stack/repeat.ts";
import { type Agent, checkIn } from "./agent.ts";
import { seededToken, seededTokenHash } from "./tokens.ts";

/** Caps the rate when many devices are overdue, as after a night with the stack stopped. */
const MIN_GAP_MS = 50;
const RETRY_MS = 5000;
const IDLE_MS = 3_600_000;

export interface LiveFleetOptions {
  url: string;
  databaseUrl: string;
  settings: Record<string, string>;
  tokenSecret: string;
}

/** The devices whose token we can derive, longest silent first, as their last heartbeat left them. */
async function loadAgents({ databaseUrl, tokenSecret }: LiveFleetOptions): Promise<Agent[]> {
  await using db = await connect(databaseUrl);
  const { rows } = await db.query<Agent>(
    `select d.id, s.last_seen_at, s.battery_pct, s.charging, s.network, s.unity, s.agent_version, s.model,
            s.manufacturer, s.os_version, coalesce(h.temperature_c, 29) as temperature_c,
            coalesce(h.memory_pressure_pct, 50) as memory_pressure_pct,
            coalesce(h.uptime_seconds, 0)::float8 as uptime_seconds
     from devices d
     join device_last_status s on s.device_id = d.id
     left join lateral (
       select * from heartbeat_history where device_id = d.id and received_at = s.last_seen_at limit 1
     ) h on true
     where s.model is not null and d.token_hash = ${seededTokenHash("$1", "d.id")}
     order by s.last_seen_at`,
    [tokenSecret],
  );
  return rows;
}

/** Plays the demo's online devices through the Worker's real routes, one request at a time. */
export async function startLiveFleet(options: LiveFleetOptions): Promise<Disposable> {
  const settings = parseSettings(options.settings);
  const intervalMs = 1000 * Math.min(settings.HEARTBEAT_INTERVAL_SECONDS, settings.OFFLINE_AFTER_SECONDS / 2);
  const waiting = await loadAgents(options);

  return repeat(async (signal) => {
    const agent = waiting[0];
    if (!agent) return IDLE_MS;
    const dueInMs = agent.last_seen_at.getTime() + intervalMs - Date.now();
    if (dueInMs > 0) return dueInMs;
    try {
      const token = seededToken(options.tokenSecret, agent.id);
      const { status } = await checkIn(agent, {
        url: options.url,
        token,
        unityPackage: settings.UNITY_PACKAGE,
        signal,
      });
      waiting.shift();
      if (status !== 410) waiting.push(agent);
      return MIN_GAP_MS;
    } catch {
      // The Worker is reloading or stopping. As on a real device, this heartbeat is lost.
      waiting.push(...waiting.splice(0, 1));
      return RETRY_MS;
    }
  });
}
