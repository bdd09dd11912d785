import type { TelemetryKind } from "../../../contract/sources/apps/values.ts";

export interface TelemetryTable {
  /** It has `id`, `project_id` and a nullable `device_id`. */
  table: string;
  /** When the server received the row. `(project_id, timeColumn, id)` is indexed. */
  timeColumn: string;
  /** Its `session_id` is cleared when that session is deleted. */
  joinsSession: boolean;
}

/** Sessions come last, so that a purge in this order has no links to clear when it reaches them. */
export const TELEMETRY_KINDS: Record<TelemetryKind, TelemetryTable> = {
  logs: { table: "app_logs", timeColumn: "received_at", joinsSession: true },
  traces: { table: "app_traces", timeColumn: "received_at", joinsSession: true },
  crashes: { table: "app_crashes", timeColumn: "received_at", joinsSession: false },
  sessions: { table: "app_sessions", timeColumn: "received_at", joinsSession: false },
};
