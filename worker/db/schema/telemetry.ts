import { bigint, integer, jsonb, pgTable, smallint, text, uuid } from "drizzle-orm/pg-core";
import type { LogLevel } from "../../contract/sources/apps/values.ts";
import { bytea, instant, stamp } from "./columns.ts";

const received = () => ({
  id: uuid().primaryKey().defaultRandom(),
  project_id: uuid().notNull(),
  device_id: uuid(),
  received_at: stamp(),
});

/** Whom a report named, while that device or session is not known yet. */
const unlinked = () => ({ device_hash: bytea(), session_hash: bytea() });

export const appSessions = pgTable("app_sessions", {
  ...received(),
  session_token: text().notNull(),
  app_version: text(),
  metadata: jsonb(),
  entry_screen: text(),
  exit_screen: text(),
  screen_flow: text().array().notNull(),
  event_count: bigint({ mode: "number" }).notNull(),
  error_count: bigint({ mode: "number" }).notNull(),
  ended_at: instant(),
});

export const appLogs = pgTable("app_logs", {
  ...received(),
  ...unlinked(),
  session_id: uuid(),
  occurred_at: instant(),
  level: text().$type<LogLevel>().notNull(),
  tag: text(),
  screen_name: text(),
  message: text().notNull(),
  data: jsonb(),
});

export const appTraces = pgTable("app_traces", {
  ...received(),
  ...unlinked(),
  session_id: uuid(),
  occurred_at: instant(),
  method: text().notNull(),
  url: text().notNull(),
  status_code: smallint(),
  duration_ms: integer(),
  error: text(),
  screen_name: text(),
  request_headers: jsonb().$type<Record<string, string>>(),
  request_body: text(),
  response_headers: jsonb().$type<Record<string, string>>(),
  response_body: text(),
});

export const appCrashes = pgTable("app_crashes", {
  ...received(),
  ...unlinked(),
  occurred_at: instant(),
  message: text().notNull(),
  stack_trace: text(),
  metadata: jsonb(),
});
