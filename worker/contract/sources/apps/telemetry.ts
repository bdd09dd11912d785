import { z } from "zod";
import {
  instant,
  integer,
  isUuid,
  nextCursor,
  pageQuery,
  text,
  timestamp,
  unsettable,
} from "../../fields.ts";
import { MAX_NAME_CHARS } from "../../limits.ts";
import { LOG_LEVELS, SESSION_STATES, TRACE_OUTCOMES } from "./values.ts";

const word = unsettable(text(MAX_NAME_CHARS).trim());
const id = unsettable(z.string().refine(isUuid, { error: "must be an id" }));
const optionalText = z.string().nullable();

export const telemetryQuery = z.strictObject({
  ...pageQuery,
  count: unsettable(z.enum(["true", "false"])).describe("false leaves total_count null, for faster paging"),
  query: word.describe("Text to search for, in any case"),
  device_id: id,
  from: unsettable(instant).describe("Of received_at"),
  to: unsettable(instant).describe("Exclusive"),
});
export type TelemetryQuery = z.output<typeof telemetryQuery>;

export const logQuery = telemetryQuery.extend({
  session_id: id,
  level: unsettable(z.enum(LOG_LEVELS)),
  tag: word,
  screen: word,
});
export const traceQuery = telemetryQuery.extend({
  session_id: id,
  method: word,
  outcome: unsettable(z.enum(TRACE_OUTCOMES)),
  slower_than_ms: unsettable(integer(0, 2 ** 31 - 1)),
  screen: word,
});
export const sessionQuery = telemetryQuery.extend({
  state: unsettable(z.enum(SESSION_STATES)),
  has_errors: unsettable(z.enum(["true", "false"])),
  screen: word,
});

const received = z.object({
  id: z.uuid(),
  device_id: z.uuid().nullable().describe("Null if it named no known device, or the device is deleted"),
  device_alias: optionalText,
  received_at: timestamp,
});
export type Received = z.output<typeof received>;

const occurred_at = timestamp.nullable().describe("By the device's clock, which may be wrong");
const inSession = { session_id: z.uuid().nullable(), screen_name: optionalText, occurred_at };
const headers = z.record(z.string(), z.string()).nullable();
const page = { total_count: z.int().nullable(), next_cursor: nextCursor };

const logSummary = received.extend({
  ...inSession,
  level: z.enum(LOG_LEVELS),
  tag: optionalText,
  message: z.string(),
});
export const logList = z.object({ logs: z.array(logSummary), ...page });
export const logDetail = logSummary.extend({ data: z.unknown() });
export type LogSummary = z.output<typeof logSummary>;
export type LogDetail = z.output<typeof logDetail>;

const traceSummary = received.extend({
  ...inSession,
  method: z.string(),
  url: z.string(),
  status_code: z.int().nullable(),
  duration_ms: z.int().nullable(),
  error: optionalText,
});
export const traceList = z.object({ traces: z.array(traceSummary), ...page });
export const traceDetail = traceSummary.extend({
  request_headers: headers,
  request_body: optionalText,
  response_headers: headers,
  response_body: optionalText,
});
export type TraceSummary = z.output<typeof traceSummary>;
export type TraceDetail = z.output<typeof traceDetail>;

const sessionSummary = received.extend({
  session_token: z.string(),
  app_version: optionalText,
  entry_screen: optionalText,
  exit_screen: optionalText,
  screen_count: z.int().describe("Distinct screens"),
  event_count: z.int(),
  error_count: z.int(),
  ended_at: timestamp.nullable(),
  duration_seconds: z.int().nullable(),
});
export const sessionList = z.object({ sessions: z.array(sessionSummary), ...page });
export const sessionDetail = sessionSummary.extend({
  screen_flow: z.array(z.string()),
  metadata: z.unknown(),
});
export type SessionSummary = z.output<typeof sessionSummary>;
export type SessionDetail = z.output<typeof sessionDetail>;

const crashSummary = received.extend({ occurred_at, message: z.string() });
export const crashList = z.object({ crashes: z.array(crashSummary), ...page });
export const crashDetail = crashSummary.extend({ stack_trace: optionalText, metadata: z.unknown() });
export type CrashSummary = z.output<typeof crashSummary>;
export type CrashDetail = z.output<typeof crashDetail>;

/** What an app device has beyond the fields of every device. */
export const appDevice = z.object({
  platform: optionalText,
  metadata: z.unknown(),
  debug_mode_enabled: z.boolean(),
});
export type AppDevice = z.output<typeof appDevice>;

export const appDeviceChange = z.strictObject({ debug_mode_enabled: z.boolean() });
