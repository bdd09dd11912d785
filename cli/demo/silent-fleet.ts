import { randomSecret } from "../../worker/platform/secrets.ts";
import type { Queryable } from "../database.ts";
import { ensurePartitions } from "./context.ts";
import { seededToken, seededTokenHash } from "./tokens.ts";

export const MAX_SEEDED_DEVICES = 1_000_000;
export const MAX_SEEDED_HEARTBEATS = 20_000_000;

const ROWS_PER_STATEMENT = 1_000_000;
/** The history ends this long ago, so the devices are offline by the default setting. */
const SILENT_SECONDS = 3600;

export interface SilentFleetOptions {
  projectId: string;
  devices: number;
  /** For each device. */
  heartbeats: number;
  /** How many days the heartbeats span: 4 by default. */
  days?: number;
  /** Aliases are this, a dash and a number. A second fleet in a project needs its own. */
  aliasPrefix?: string;
  onProgress?: (heartbeatsWritten: number, total: number) => void;
}

export interface SilentFleet {
  /** In alias order. */
  ids: string[];
  tokenOf(deviceId: string): string;
}

/** SQL for what the device at `index`, from 0, reports in a round. */
function readings(index: string, round: string): string {
  return `100 - (${index} * 7 + ${round}) % 96, false,
    case when ${index} % 4 = 3 then 'cellular' else 'wifi' end,
    case ${index} % 10 when 8 then 'down' when 9 then 'not_installed' else 'running' end,
    case when ${index} % 3 = 2 then '1.4.2' else '1.5.0' end`;
}

/**
 * Devices that send nothing more, with heartbeats stored as a real fleet leaves them: in time order,
 * one from each device in turn, so that no device's rows lie together.
 */
export async function seedSilentFleet(db: Queryable, options: SilentFleetOptions): Promise<SilentFleet> {
  const { projectId, devices, heartbeats, days = 4, aliasPrefix = "device" } = options;
  const secret = randomSecret();
  const ids = Array.from({ length: devices }, () => crypto.randomUUID());
  const idArray = `{${ids.join(",")}}`;
  const total = devices * heartbeats;
  const start = new Date(Date.now() - (days * 86_400 + SILENT_SECONDS) * 1000);
  const gapSeconds = (days * 86_400) / Math.max(total, 1);
  const timeOf = (row: string): string => `$2::timestamptz + make_interval(secs => (${row}) * $3::float8)`;
  const lastRound = "($4::int - 1)";

  await db.query(
    `with fleet as (select id, n::int - 1 as i from unnest($1::uuid[]) with ordinality f (id, n)),
     enrolled as (
       insert into devices (id, project_id, alias, hardware_id, token_hash, created_at)
       select id, $6, $7 || '-' || to_char(i + 1, 'FM0000000'), left(md5(id::text), 16),
              ${seededTokenHash("$8", "id")}, $2::timestamptz - ($5::int - i) * interval '1 second'
       from fleet
     )
     insert into device_last_status
       (device_id, project_id, last_seen_at, battery_pct, charging, network, unity, agent_version)
     select id, $6, ${timeOf(`${lastRound} * $5 + i`)}, ${readings("i", lastRound)} from fleet where $4 > 0
     union all
     select id, $6, $2, null, null, null, null, null from fleet where $4 = 0`,
    [idArray, start, gapSeconds, heartbeats, devices, projectId, aliasPrefix, secret],
  );

  if (total > 0) await ensurePartitions(db, days + SILENT_SECONDS / 86_400);
  for (let from = 0; from < total; from += ROWS_PER_STATEMENT) {
    const to = Math.min(from + ROWS_PER_STATEMENT, total);
    await db.query(
      `insert into device_heartbeats (device_id, received_at, battery_pct, charging, network, unity,
         agent_version, temperature_c, memory_pressure_pct, uptime_seconds)
       select ($1::uuid[])[i + 1], ${timeOf("n")}, ${readings("i", "round")},
              round(260 + 90 * random()) / 10, 40 + 30 * random(), 3600 + n * $3
       from (select n, n % $4::int as i, n / $4 as round from generate_series($5::int, $6::int - 1) n) rows`,
      [idArray, start, gapSeconds, devices, from, to],
    );
    options.onProgress?.(to, total);
  }
  await db.query("analyze devices, device_last_status, device_heartbeats");
  return { ids, tokenOf: (deviceId) => seededToken(secret, deviceId) };
}
