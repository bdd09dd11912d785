import { z } from "zod";
import { name, text, unsettable } from "../../fields.ts";
import { clipped, clockReading, measure, reading, wholeMeasure } from "../../lenient.ts";
import { MAX_ID_CHARS, MAX_MESSAGE_CHARS, MAX_NAME_CHARS } from "../../limits.ts";

const label = reading(clipped(MAX_NAME_CHARS));
const message = reading(clipped(MAX_MESSAGE_CHARS));
const flag = reading(z.boolean());
const count = wholeMeasure(0, Number.MAX_SAFE_INTEGER);
const dispatchId = z.string().min(1).max(MAX_ID_CHARS);

export const registerRequest = z.object({
  alias: name,
  hardware_id: unsettable(text(MAX_NAME_CHARS).trim()),
});

export const registerResponse = z.object({
  device_token: z.string().describe("Shown only here"),
  device_id: z.uuid(),
});
export type RegisterResponse = z.output<typeof registerResponse>;

export const heartbeatRequest = z.object({
  timestamp_utc: clockReading,
  app_version: label,
  app_versions: reading(z.record(z.string(), reading(z.object({ installed: flag })))),
  battery: reading(
    z.object({ pct: wholeMeasure(0, 100), charging: flag, temperature_c: measure(-100, 200) }),
  ),
  system: reading(
    z.object({ uptime_seconds: count, android_version: label, model: label, manufacturer: label }),
  ),
  memory: reading(z.object({ pressure_pct: wholeMeasure(0, 100) })),
  network: reading(z.object({ transport: label })),
  unity_process_running: flag,
  monitored_foreground_recent_s: reading(z.number()),
});
export type HeartbeatRequest = z.output<typeof heartbeatRequest>;

export const heartbeatResponse = z.object({
  ok: z.literal(true),
  next_heartbeat_seconds: z.int(),
  dispatches: z
    .array(z.object({ request_id: z.uuid(), action: z.string(), payload: z.record(z.string(), z.unknown()) }))
    .optional()
    .describe("Present when commands were waiting. Each is handed over once, oldest first"),
});
export type HeartbeatResponse = z.output<typeof heartbeatResponse>;

export const actionResultRequest = z.object({ request_id: dispatchId, outcome: label, message });

export const ackRequest = z.object({
  correlation_id: reading(dispatchId),
  request_id: reading(dispatchId),
  status: label,
  message,
});

export const fcmTokenRequest = z.object({ fcm_token: text(MAX_MESSAGE_CHARS).min(1) });

export const downloadReport = z.object({
  package_name: name,
  version_name: label,
  version_code: count,
  bytes: count,
  status: z.enum(["started", "completed", "failed"]).default("completed"),
});
