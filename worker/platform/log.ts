import type { LogEvent } from "../contract/events.ts";
import { withoutCredentials } from "./database-url.ts";

type Write = (event: LogEvent, fields?: Record<string, unknown>) => void;

export interface Logger {
  info: Write;
  warn: Write;
  error: Write;
}

export function newRequestId(): string {
  return `req_${crypto.randomUUID().replaceAll("-", "")}`;
}

/** One JSON line an event. Never pass it a token, a key or a list that grows with the fleet. */
export function createLogger(requestId: string): Logger {
  const writer =
    (level: keyof Logger): Write =>
    (event, fields) =>
      console[level](
        JSON.stringify({ time: new Date().toISOString(), level, event, request_id: requestId, ...fields }),
      );
  return { info: writer("info"), warn: writer("warn"), error: writer("error") };
}

const MAX_LOGGED_ERROR_CHARS = 300;

let hidden = "";

/** For the database's password, which a driver or a proxy might quote. */
export function hideFromErrors(secret: string): void {
  hidden = secret;
}

function loggable(message: string): string {
  const text = withoutCredentials(message);
  return (hidden ? text.replaceAll(hidden, "***") : text).slice(0, MAX_LOGGED_ERROR_CHARS);
}

/** Drizzle's wrapper quotes every query parameter, so only the innermost cause is safe to log. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return loggable(String(error));
  if (error.cause) return describeError(error.cause);
  const code = "code" in error && error.code ? ` (${error.code})` : "";
  return `${error.name}: ${loggable(error.message)}${code}`.toWellFormed();
}
