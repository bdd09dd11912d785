import { sql } from "drizzle-orm";
import type { TelemetryKind } from "../../../contract/sources/apps/values.ts";
import type { HistoryTable } from "../source.ts";
import { burySessions } from "./tombstones.ts";

/** These rows are wide, and have several indexes. */
const reports = {
  timeColumn: "received_at",
  knowsProject: true,
  stepRows: 50_000,
  unexported: ["device_hash", "session_hash"],
};

export const TELEMETRY_TABLES: Record<TelemetryKind, HistoryTable> = {
  logs: { ...reports, name: "app_logs" },
  traces: { ...reports, name: "app_traces" },
  crashes: { ...reports, name: "app_crashes" },
  sessions: {
    ...reports,
    name: "app_sessions",
    inUse: sql`ended_at is null`,
    stepRows: 1000,
    referrers: { tables: ["app_logs", "app_traces"], column: "session_id" },
    unexported: ["session_token"],
    lockedBy: "id",
    bequeath: burySessions,
  },
};
