import { type SQL, sql } from "drizzle-orm";
import { type CleanupPart, type CleanupType, partsOf } from "../../../contract/deletion/cleanup-values.ts";
import { TELEMETRY_TABLES } from "../../sources/apps/history.ts";
import type { DeleteParams } from "../devices/params.ts";
import type { ErasedTable, Erasure, LiveErasure } from "../eraser/erasure.ts";
import { admit } from "../guard/admit.ts";

export interface Cleanup {
  runId: string;
  projectId: string;
  type: CleanupType;
  /** Its devices go as in a delete with these options. */
  params: DeleteParams;
  heldSince?: string;
}

export const TABLES: Record<Exclude<CleanupPart, "devices">, ErasedTable> = {
  ...TELEMETRY_TABLES,
  screens: {
    ...TELEMETRY_TABLES.sessions,
    only: sql`(screen_flow <> '{}' or entry_screen is not null or exit_screen is not null)`,
    set: sql`screen_flow = '{}', entry_screen = null, exit_screen = null`,
  },
};

export const DEVICE_PARAMS: DeleteParams = { source: "cleanup", selection_id: null, purge_history: true };

export function deletesDevices(type: CleanupType): boolean {
  return partsOf(type).includes("devices");
}

/** The tables in which a cleanup's purge keeps rows, and only clears their device. */
export function keptTables(type: CleanupType): ErasedTable[] {
  return type === "devices" ? Object.values(TELEMETRY_TABLES) : [];
}

export function telemetryOf(
  { projectId, type, params, heldSince }: Pick<Cleanup, "projectId" | "type"> & Partial<Cleanup>,
  to?: SQL,
): LiveErasure {
  return {
    projectId,
    to,
    heldSince,
    spareSeenAfter: type === "all" ? params?.spare_seen_after : undefined,
    tables: partsOf(type).flatMap((part) => (part === "devices" ? [] : [TABLES[part]])),
  };
}

/**
 * What follows the devices. They go first, so that their own telemetry is counted apart from the rest,
 * and a hold either saves a device with all its rows or comes too late for both.
 */
export function erasuresOf(cleanup: Cleanup, to?: SQL): Erasure[] {
  const { runId, type } = cleanup;
  const telemetry = telemetryOf(cleanup, to);
  if (type === "all") return [{ deletedBy: runId, tables: telemetry.tables }, telemetry];
  return type === "devices" ? [] : [telemetry];
}

export function devicesOf(projectId: string): SQL {
  return sql`select id, hold_reason from devices where project_id = ${projectId}`;
}

/** Earlier deletes whose purge was put off or gave up, unless an export still has to read their history. */
export function idlePurges(projectId: string): SQL {
  return sql`
    select run_id from purge_jobs idle join bulk_operation_runs earlier on earlier.id = idle.run_id
    where earlier.project_id = ${projectId} and idle.status in ('kept', 'failed')
      and not exists (select from device_exports where run_id = idle.run_id and status in ('running', 'failed'))`;
}

/** Under a guard, devices are counted, and a project's telemetry always waits. */
export function admitCleanup({ runId, type }: Cleanup): SQL {
  return admit(runId, type === "devices" ? "devices" : "always");
}
