import { sql } from "drizzle-orm";
import type { Packing } from "../../../db/packing.ts";
import type { HistoryTable } from "../source.ts";

export const HEARTBEATS = "device_heartbeats";

export const PACKED_HEARTBEATS: Packing = {
  name: "packed_heartbeats",
  columns: [
    "received_at",
    "battery_pct",
    "charging",
    "temperature_c",
    "memory_pressure_pct",
    "uptime_seconds",
    "network",
    "unity",
    "agent_version",
  ],
};

export const heartbeats: HistoryTable = {
  name: HEARTBEATS,
  timeColumn: "received_at",
  packing: PACKED_HEARTBEATS,
};

export const agentHistory: readonly HistoryTable[] = [
  heartbeats,
  {
    name: "fcm_dispatches",
    keyColumn: "request_id",
    timeColumn: "created_at",
    unexported: ["handed_with"],
    inUse: sql`status = 'pending'`,
  },
  { name: "apk_download_events", timeColumn: "created_at" },
];
