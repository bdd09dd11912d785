import { type DemoContext, ensurePartitions } from "./context.ts";
import { MAX_SILENT_DAYS } from "./devices.ts";

const HISTORY_DAYS = 6;
/** The share of each battery cycle that is spent draining. */
const DRAIN = 0.85;

/** Each device's last days: every half hour for a day, hourly before that. The newest is its last status. */
export async function seedHeartbeats({ db }: DemoContext): Promise<void> {
  await ensurePartitions(db, MAX_SILENT_DAYS + HISTORY_DAYS);
  await db.query(`
    with ages as (
      select half_hours / 2::float8 as hours_ago from generate_series(0, ${HISTORY_DAYS * 48}) half_hours
      where half_hours < 48 or half_hours % 2 = 0
    ), moments as (
      select d.*, hours_ago, last_seen_at - hours_ago * interval '1 hour' as at,
             phase - hours_ago / cycle_hours - floor(phase - hours_ago / cycle_hours) as cycle
      from demo_devices d, ages where has_history
    ), written as (
      insert into device_heartbeats (device_id, received_at, battery_pct, charging, temperature_c,
        memory_pressure_pct, uptime_seconds, network, unity, agent_version)
      select id, at,
        battery_floor + (100 - battery_floor) * case when cycle < ${DRAIN} then 1 - cycle / ${DRAIN}
          else sind(90 * (cycle - ${DRAIN}) / (1 - ${DRAIN})) end,
        cycle >= ${DRAIN},
        round(10 * (ambient_c + 2 * sind(15 * (date_part('hour', at) - 9)) + random()
          + case when cycle >= ${DRAIN} then 6 * sind(180 * (cycle - ${DRAIN}) / (1 - ${DRAIN})) else 0 end)) / 10,
        38 + 20 * phase + 12 * cycle + 5 * random(),
        3600 * (${HISTORY_DAYS * 24} + 500 * phase - hours_ago),
        -- A device that lost its network or its app did so in its last hours.
        case when network = 'none' and hours_ago > 0 then 'wifi' else network end,
        case when unity = 'down' and hours_ago > 30 * phase then 'running' else unity end,
        agent_version
      from moments order by at
      returning device_id, received_at, battery_pct, charging
    )
    update device_last_status s set battery_pct = w.battery_pct, charging = w.charging
    from written w where w.device_id = s.device_id and w.received_at = s.last_seen_at`);
}
