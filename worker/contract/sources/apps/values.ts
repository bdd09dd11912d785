/** Closed lists and limits of app telemetry, apart from the schemas so that the console can use them. */
export const LOG_LEVELS = ["verbose", "debug", "info", "warn", "error", "assert"] as const;
export const TRACE_OUTCOMES = ["2xx", "3xx", "4xx", "5xx", "no_response"] as const;
export const SESSION_STATES = ["open", "ended"] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];
export type TraceOutcome = (typeof TRACE_OUTCOMES)[number];
export type TelemetryKind = "sessions" | "logs" | "traces" | "crashes";

export const MAX_REPORT_BYTES = 4 * 1024 * 1024;
export const MAX_BATCH_LOGS = 1000;
export const MAX_URL_CHARS = 8000;
export const MAX_TRACE_HEADERS = 200;
export const MAX_SESSION_SCREENS = 1000;
/** A list shows this much of a long text. The item's own route has all of it. */
export const PREVIEW_CHARS = 300;
