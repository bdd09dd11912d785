import { sql } from "drizzle-orm";
import {
  type HeartbeatRequest,
  type HeartbeatResponse,
  heartbeatRequest,
  heartbeatResponse,
} from "../../../contract/sources/android/agent.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { createPartitionsAhead } from "../../../db/partitions.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { asDevice } from "./as-device.ts";
import { HEARTBEATS } from "./history.ts";
import { networkOf, unityStateOf } from "./readings.ts";

/** An agent may list every app on the phone. */
const MAX_HEARTBEAT_BYTES = 256 * 1024;

type Stored = { dispatches: HeartbeatResponse["dispatches"] | null };

function store(services: Services, tokenHash: string, report: HeartbeatRequest): Promise<Stored> {
  const { battery, system, memory } = report;
  const percent = battery?.pct ?? null;
  const charging = battery?.charging ?? null;
  const version = report.app_version ?? null;
  const network = networkOf(report);
  const unity = unityStateOf(report, services.settings.UNITY_PACKAGE);
  return asDevice<Stored>(services, tokenHash, {
    // A missing reading becomes unknown; a missing fact about the device keeps its last value.
    status: sql`
      battery_pct = ${percent}, charging = ${charging}, network = ${network}, unity = ${unity},
      agent_version = coalesce(${version}, agent_version),
      model = coalesce(${system?.model ?? null}, model),
      manufacturer = coalesce(${system?.manufacturer ?? null}, manufacturer),
      os_version = coalesce(${system?.android_version ?? null}, os_version)`,
    steps: sql`
      recorded as (
        insert into device_heartbeats (device_id, battery_pct, charging, temperature_c, memory_pressure_pct,
          uptime_seconds, network, unity, agent_version)
        select id, ${percent}, ${charging}, round(${battery?.temperature_c ?? null}::numeric, 2),
          ${memory?.pressure_pct ?? null}, ${system?.uptime_seconds ?? null}, ${network}, ${unity}, ${version}
        from device
      ),
      handed as (
        update fcm_dispatches set status = 'delivered', delivered_at = now()
        where device_id = (select id from device) and status = 'pending'
        returning request_id, action, payload, created_at
      )`,
    select: sql`(
      select json_agg(json_build_object('request_id', request_id, 'action', action, 'payload', payload)
        order by created_at)
      from handed) as dispatches`,
  });
}

export const heartbeat = route({
  method: "POST",
  path: "/v1/heartbeat",
  summary: "Report a device's state and collect its waiting commands",
  access: "device",
  body: heartbeatRequest,
  maxBodyBytes: MAX_HEARTBEAT_BYTES,
  response: heartbeatResponse,
  async handle({ services, tokenHash, body }) {
    const { dispatches } = await store(services, tokenHash, body).catch(async (error) => {
      // The cron is late and today has no partition.
      if (!hasSqlState(error, SQLSTATE.checkViolation)) throw error;
      await createPartitionsAhead(services, HEARTBEATS);
      return store(services, tokenHash, body);
    });
    return {
      ok: true as const,
      next_heartbeat_seconds: services.settings.HEARTBEAT_INTERVAL_SECONDS,
      dispatches: dispatches ?? undefined,
    };
  },
});
