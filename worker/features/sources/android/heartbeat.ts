import {
  type HeartbeatRequest,
  heartbeatRequest,
  heartbeatResponse,
} from "../../../contract/sources/android/agent.ts";
import type { Report } from "../../../contract/sources/android/batch.ts";
import { route } from "../../../platform/route.ts";
import { newReportId } from "./batch/receipts.ts";
import { submitHeartbeat } from "./batch/submit.ts";
import { networkOf, unityStateOf } from "./readings.ts";

/** An agent may list every app on the phone. */
const MAX_HEARTBEAT_BYTES = 256 * 1024;
/** Devices that came back together would otherwise keep reporting together. */
const WAVE_SPREAD = 0.1;

function toReport(tokenHash: string, sent: HeartbeatRequest, watchedPackage: string): Report {
  const { battery, system, memory } = sent;
  return {
    id: newReportId(),
    token_hash: tokenHash,
    dated: sent.timestamp_utc,
    battery_pct: battery?.pct,
    charging: battery?.charging,
    temperature_c: battery?.temperature_c,
    memory_pressure_pct: memory?.pressure_pct,
    uptime_seconds: system?.uptime_seconds,
    network: networkOf(sent),
    unity: unityStateOf(sent, watchedPackage),
    agent_version: sent.app_version,
    model: system?.model,
    manufacturer: system?.manufacturer,
    os_version: system?.android_version,
  };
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
    const { UNITY_PACKAGE, HEARTBEAT_INTERVAL_SECONDS } = services.settings;
    const { dispatches, inWave } = await submitHeartbeat(services, toReport(tokenHash, body, UNITY_PACKAGE));
    const spread = inWave ? WAVE_SPREAD * (2 * Math.random() - 1) : 0;
    return {
      ok: true as const,
      next_heartbeat_seconds: Math.round(HEARTBEAT_INTERVAL_SECONDS * (1 + spread)),
      dispatches: dispatches === null ? undefined : JSON.parse(dispatches),
    };
  },
});
