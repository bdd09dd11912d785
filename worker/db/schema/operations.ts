import { bigint, boolean, integer, jsonb, pgTable, text, uuid } from "drizzle-orm/pg-core";
import type { PurgeStatus, RunFailure, RunStatus } from "../../contract/activity/runs.ts";
import type { RunResource } from "../../contract/scopes.ts";
import { instant, stamp } from "./columns.ts";

export const auditLog = pgTable("audit_log", {
  id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
  project_id: uuid(),
  event: text().notNull(),
  admin_id: integer(),
  actor_name: text().notNull(),
  request_id: text().notNull(),
  details: jsonb().$type<Record<string, unknown>>().notNull(),
  created_at: stamp(),
});

export const runs = pgTable("bulk_operation_runs", {
  id: uuid().primaryKey(),
  project_id: uuid().notNull(),
  user_id: integer(),
  actor_id: integer(),
  actor_name: text().notNull(),
  resource: text().$type<RunResource>().notNull(),
  action: text().notNull(),
  params: jsonb().$type<Record<string, unknown>>().notNull(),
  status: text().$type<RunStatus>().notNull(),
  total_items: bigint({ mode: "number" }).notNull(),
  processed_items: bigint({ mode: "number" }).notNull(),
  succeeded: bigint({ mode: "number" }).notNull(),
  failed: integer().notNull(),
  skipped: bigint({ mode: "number" }).notNull(),
  failures: jsonb().$type<RunFailure[]>().notNull(),
  step: integer().notNull(),
  state: jsonb().notNull(),
  error: text(),
  audit_log_id: bigint({ mode: "number" }),
  request_id: text().notNull(),
  idempotency_key: text(),
  request_hash: text(),
  duration_ms: bigint({ mode: "number" }),
  rows_removed: jsonb().$type<Record<string, number>>().notNull(),
  device_rows: jsonb().$type<Record<string, number>>().notNull(),
  held_rows: bigint({ mode: "number" }).notNull(),
  keeps_input: boolean().notNull(),
  progressed_at: stamp(),
  created_at: stamp(),
  updated_at: stamp(),
  finished_at: instant(),
});

export const purgeJobs = pgTable("purge_jobs", {
  run_id: uuid().primaryKey(),
  status: text().$type<PurgeStatus>().notNull(),
  unlink_tables: text().array().notNull(),
  rows_deleted: jsonb().$type<Record<string, number>>().notNull(),
  step: integer().notNull(),
  cursor: jsonb().notNull(),
  cursor_relation: text(),
  progressed_at: stamp(),
  error: text(),
  enqueued_at: instant(),
  updated_at: stamp(),
  verified_at: instant(),
});
