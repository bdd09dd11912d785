import { sql } from "drizzle-orm";
import type { HistoryTable } from "../source.ts";

export const HEARTBEATS = "device_heartbeats";

export const agentHistory: readonly HistoryTable[] = [
  { name: HEARTBEATS, timeColumn: "received_at" },
  { name: "fcm_dispatches", timeColumn: "created_at", inUse: sql`status = 'pending'` },
  { name: "apk_download_events", timeColumn: "created_at" },
];
