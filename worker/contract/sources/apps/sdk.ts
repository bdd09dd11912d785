import { z } from "zod";
import { text, toStorable, unsettable } from "../../fields.ts";
import { clipped, clockReading, reading, toStorableJson, wholeMeasure } from "../../lenient.ts";
import { MAX_ID_CHARS, MAX_MESSAGE_CHARS, MAX_NAME_CHARS } from "../../limits.ts";
import { LOG_LEVELS, type LogLevel, MAX_BATCH_LOGS, MAX_URL_CHARS } from "./values.ts";

const MAX_INTEGER = 2 ** 31 - 1;

/** Never repaired or dropped like a reading: that could file a report under the wrong device. */
const identifier = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  text(MAX_ID_CHARS).trim().min(1, { error: "must not be empty" }),
);
const deviceId = identifier.describe("The id that registering returned, or the app's own");
const sender = { deviceId: unsettable(deviceId), sessionToken: unsettable(identifier) };

const filled = (maxChars: number) =>
  z.string().trim().min(1, { error: "must not be empty" }).pipe(clipped(maxChars));
const label = reading(z.union([z.string(), z.number().transform(String)]).pipe(filled(MAX_NAME_CHARS)));
const message = z.string().transform(toStorable);
const json = reading(z.unknown().transform((value) => toStorableJson(value ?? undefined)));
/** Some SDKs send a body or a stack as text, and others as the JSON that they parsed. */
const payload = json.transform((value) =>
  value === undefined || typeof value === "string" ? value : JSON.stringify(value),
);
const count = wholeMeasure(0, MAX_INTEGER);
const increment = reading(z.union([z.boolean().transform(Number), z.int().min(0).max(MAX_INTEGER)]));

const LEVEL_SYNONYMS = new Map<string, LogLevel>([
  ["trace", "verbose"],
  ["warning", "warn"],
  ["fatal", "assert"],
  ["critical", "assert"],
]);
const level = reading(z.string().toLowerCase())
  .transform((sent = "") => LOG_LEVELS.find((known) => known === sent) ?? LEVEL_SYNONYMS.get(sent) ?? "info")
  .describe(`One of ${LOG_LEVELS.join(", ")}. Anything unknown is info`);

export const appRegistration = z.object({
  deviceId,
  platform: filled(MAX_NAME_CHARS),
  osVersion: label,
  appVersion: label,
  model: label,
  manufacturer: label,
  metadata: json,
});
export type AppRegistration = z.output<typeof appRegistration>;
export const appRegistered = z.object({ device: z.object({ id: z.uuid(), debugModeEnabled: z.boolean() }) });

export const sdkInitQuery = z.object({ deviceId: unsettable(deviceId) });
export const sdkInit = z.object({
  deviceConfig: z.object({
    debugModeEnabled: z.boolean(),
    debugModeExpiresAt: z.null(),
    trackingEnabled: z.literal(true),
  }),
});

export const traceReport = z.object({
  ...sender,
  url: filled(MAX_URL_CHARS),
  method: filled(MAX_NAME_CHARS),
  statusCode: wholeMeasure(100, 999),
  requestHeaders: json,
  requestBody: payload,
  responseHeaders: json,
  responseBody: payload,
  duration: count.describe("In milliseconds"),
  error: reading(filled(MAX_MESSAGE_CHARS)),
  timestamp: clockReading,
  screenName: label,
});
export const traceStored = z.object({ trace: z.object({ id: z.uuid() }) });

const logReport = z
  .object({
    ...sender,
    message,
    level,
    tag: label,
    data: json,
    metadata: json.describe("The iOS SDK's name for data. If both are sent, data is {data, metadata}"),
    screenName: label,
    timestamp: clockReading,
  })
  .transform(({ data, metadata, ...log }) => ({
    ...log,
    data: data === undefined || metadata === undefined ? (data ?? metadata) : { data, metadata },
  }));
const logBatch = z
  .array(logReport)
  .max(MAX_BATCH_LOGS, { error: `must have at most ${MAX_BATCH_LOGS} logs` });
export const logReports = z.union([logReport, logBatch], {
  // A union's own message would not say which entry or field is at fault.
  error(issue) {
    const fault = issue.errors[Array.isArray(issue.input) ? 1 : 0]?.[0];
    return [fault?.path.join("."), fault?.message].filter(Boolean).join(": ");
  },
});
export const logsStored = z.object({ logs: z.array(z.object({ id: z.uuid() })), count: z.int() });

export const crashReport = z.object({
  ...sender,
  message,
  stackTrace: payload,
  metadata: json,
  timestamp: clockReading,
});
export const crashStored = z.object({ crash: z.object({ id: z.uuid() }) });

export const sessionStart = z.object({
  deviceId,
  sessionToken: identifier,
  appVersion: label,
  entryScreen: label,
  metadata: json,
});
export const sessionStarted = z.object({ sessionId: z.uuid(), sessionToken: z.string() });

export const sessionUpdate = z.object({
  sessionToken: identifier,
  screenName: label,
  incrementEventCount: increment.describe("true adds one"),
  incrementErrorCount: increment.describe("true adds one"),
});
export const sessionUpdated = z.object({ success: z.literal(true) });

export const sessionEnd = z.object({
  sessionToken: identifier,
  exitScreen: label,
  screenFlow: reading(z.array(label)),
  eventCount: count,
  errorCount: count,
});
export const sessionEnded = sessionUpdated.extend({
  sessionId: z.uuid(),
  duration: z.int().describe("In seconds, by the server's clock"),
  screenCount: z.int().describe("Distinct screens"),
});
