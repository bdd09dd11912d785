import { type SQL, sql } from "drizzle-orm";
import { type CleanupPart, type CleanupType, partsOf } from "../../../contract/deletion/cleanup-values.ts";
import { MAX_LISTED_FAILURES } from "../../../contract/limits.ts";
import { telemetryHistory } from "../../sources/apps/history.ts";
import { burySessions } from "../../sources/apps/tombstones.ts";
import type { DeleteParams } from "../devices/delete-devices.ts";
import { removeDevices, removedBy } from "../devices/statements.ts";
import { isHeld, itemsOf, type Position, SOURCES, type Stretch } from "./parts.ts";

export interface Cleanup {
  runId: string;
  projectId: string;
  type: CleanupType;
}

/** What a cleanup keeps in its run's `state`. */
export type CleanupState = {
  /** The index of the part that the next step works on, and where in it. */
  part: number;
  after: Position | null;
  /** By table, the rows deleted or cleared so far. */
  rows: Record<string, number>;
  /** Telemetry rows passed over because their device was on hold. The run's `skipped` counts the devices. */
  held_rows: number;
};

/**
 * A cleanup's purge keeps app telemetry and clears its link. That holds for `all` too: what it finds
 * there arrived after the request.
 */
export const UNLINKED_TABLES: readonly string[] = telemetryHistory.map(({ name }) => name);

/** A cleanup's devices go as in a delete with these options. */
export const DEVICE_PARAMS: DeleteParams = { source: "cleanup", selection_id: null, purge_history: true };

/** Two cleanups of a project would lock the same rows in different orders, so they take turns. */
export function takeTurn(projectId: string): SQL {
  return sql`select pg_advisory_xact_lock(hashtextextended(${`cleanup:${projectId}`}, 0))`;
}

/** Earlier deletes whose purge was put off or gave up, unless an export still has to read their history. */
export function idlePurges(projectId: string): SQL {
  return sql`
    select run_id from purge_jobs idle join bulk_operation_runs earlier on earlier.id = idle.run_id
    where earlier.project_id = ${projectId} and idle.status in ('kept', 'failed')
      and not exists (select from device_exports where run_id = idle.run_id and status in ('running', 'failed'))`;
}

/** Names the holds that keep rows from a telemetry cleanup. Deleting devices names them by itself. */
export function listHolds({ runId, projectId, type }: Cleanup): SQL[] {
  if (type === "all" || type === "devices") return [];
  return [
    sql`
      update bulk_operation_runs set failures = (
        select coalesce(jsonb_agg(held), '[]') from (
          select id, 'on_hold' as reason, hold_reason as detail
          ${itemsOf("devices", projectId)} and ${isHeld("devices", projectId)}
            and exists (select ${itemsOf(type, projectId)} and device_id = devices.id)
          order by id limit ${MAX_LISTED_FAILURES}
        ) held)
      where id = ${runId}`,
  ];
}

/** The run's state, with this count for a table. */
function withRows(table: string, rows: SQL): SQL {
  return sql`jsonb_set(state, array['rows', ${table}::text], to_jsonb(${rows}))`;
}

function removeTelemetry({ runId, projectId, type }: Cleanup, part: CleanupPart, stretch: Stretch): SQL {
  const { table } = SOURCES[part];
  const going = sql`${itemsOf(part, projectId, stretch)} and not ${isHeld(part, projectId)}`;
  // Ingest locks sessions in id order, so this does too.
  const sessions = sql`id = any(array(select id ${going} order by id for update))`;
  const change =
    part === "screens"
      ? sql`update app_sessions set screen_flow = '{}', entry_screen = null, exit_screen = null where ${sessions}`
      : sql`delete ${part === "sessions" ? sql`from app_sessions where ${sessions}` : going}`;
  // Their devices go too, and by then nothing would be left to say which sessions were theirs.
  const buries = part === "sessions" && partsOf(type).includes("devices");
  const held = sql`select count(*) ${itemsOf(part, projectId, stretch)} and ${isHeld(part, projectId)}`;
  return sql`
    with changed as (${change} returning ${buries ? sql`*` : sql`1`})
    ${buries ? sql`, buried as (${burySessions(sql`select * from changed`)})` : sql``}
    update bulk_operation_runs set succeeded = succeeded + (select count(*) from changed),
      state = ${withRows(table, sql`(state -> 'rows' ->> ${table}::text)::int + (select count(*) from changed)`)}
        || jsonb_build_object('held_rows', (state ->> 'held_rows')::int + (${held}))
    where id = ${runId}`;
}

/** Deletes or clears a stretch of one part, and adds it to the run's counters. */
export function cleanPart(cleanup: Cleanup, part: CleanupPart, stretch: Stretch): SQL[] {
  const { runId, projectId } = cleanup;
  if (part !== "devices") return [removeTelemetry(cleanup, part, stretch)];
  return [
    removeDevices(runId, projectId, sql`array(select id ${itemsOf(part, projectId, stretch)})`),
    sql`update bulk_operation_runs set state = ${withRows(SOURCES.devices.table, removedBy(runId, "size"))}
        where id = ${runId}`,
  ];
}
