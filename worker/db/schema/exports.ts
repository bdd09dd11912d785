import { sql } from "drizzle-orm";
import { bigint, jsonb, pgTable, text, uuid } from "drizzle-orm/pg-core";
import type { ExportStatus } from "../../contract/deletion/exports.ts";
import { instant, stamp } from "./columns.ts";

export const deviceExports = pgTable("device_exports", {
  run_id: uuid().primaryKey(),
  status: text().$type<ExportStatus>().notNull(),
  parts: text().array().notNull(),
  progress: jsonb(),
  rows_exported: jsonb().$type<Record<string, number>>().notNull(),
  size_bytes: bigint({ mode: "number" }).notNull(),
  error: text(),
  updated_at: stamp(),
  progressed_at: stamp(),
  completed_at: instant(),
  expires_at: instant(),
  erased_at: instant(),
});

/** The cron may be late, so every read checks the time itself. */
export const exportStatus = sql<ExportStatus>`
  case when ${deviceExports.status} = 'completed' and ${deviceExports.expires_at} <= now() then 'expired'
  else ${deviceExports.status} end`;
