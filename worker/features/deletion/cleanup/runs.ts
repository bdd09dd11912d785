import { sql } from "drizzle-orm";
import {
  CLEANUP_TYPES,
  type CleanupPart,
  type CleanupType,
  partsOf,
} from "../../../contract/deletion/cleanup-values.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../contract/limits.ts";
import { jsonb, queryRows } from "../../../db/client.ts";
import type { RunKind, RunRow, RunWork } from "../../../engine/runs/kind.ts";
import type { Services } from "../../../platform/services.ts";
import { closeCleanup } from "./close.ts";
import { itemsOf, type Position, positionKeys, SOURCES } from "./parts.ts";
import { type Cleanup, type CleanupState, cleanPart, takeTurn } from "./statements.ts";

/** Telemetry rows are wide, and have several indexes. */
const STEP_ROWS = 50_000;
/** Deleting a session also rewrites each of its logs and traces. */
const STEP_LIMITS: Partial<Record<CleanupPart, number>> = { sessions: 500, devices: MAX_BULK_DELETE_DEVICES };

function cleanupOf(run: RunRow): Cleanup {
  return { runId: run.id, projectId: run.project_id, type: run.action as CleanupType };
}

/** Walks each part in time order up to the moment of the request, so that what arrives later is spared. */
async function nextStep({ db, settings }: Services, run: RunRow): Promise<RunWork | "completed"> {
  const cleanup = cleanupOf(run);
  const { part: index, after } = run.state as CleanupState;
  const part = partsOf(cleanup.type)[index];
  if (!part) return "completed";

  const rows = Math.min(settings.PURGE_CHUNK_ROWS, STEP_LIMITS[part] ?? STEP_ROWS);
  const notLaterThan = sql`(select created_at from bulk_operation_runs where id = ${run.id})`;
  const [last] = await queryRows<{ position: Position }>(
    db,
    sql`
      select json_build_array(${sql.identifier(SOURCES[part].timeColumn)}::text, id) as position from (
        select ${positionKeys(part)} ${itemsOf(part, run.project_id, { after, notLaterThan })}
        order by ${positionKeys(part)} offset ${rows - 1} limit 1
      ) last`,
  );
  const next = last ? { after: last.position } : { part: index + 1, after: null };
  return {
    statements: [
      takeTurn(run.project_id),
      ...cleanPart(cleanup, part, { after, through: last?.position, notLaterThan }),
      sql`update bulk_operation_runs set state = state || ${jsonb(next)} where id = ${run.id}`,
    ],
  };
}

export const cleanupRuns: readonly RunKind[] = CLEANUP_TYPES.map((action) => ({
  resource: "cleanup",
  action,
  scope: "data_cleanup",
  runsToEnd: true,
  nextStep,
  close: (services, run) => closeCleanup(services, cleanupOf(run)),
}));
