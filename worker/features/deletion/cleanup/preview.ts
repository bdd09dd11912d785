import { type SQL, sql } from "drizzle-orm";
import type { CleanupPreview } from "../../../contract/deletion/cleanup.ts";
import type { CleanupType } from "../../../contract/deletion/cleanup-values.ts";
import type { Review } from "../../../contract/deletion/guard.ts";
import { jsonObject } from "../../../db/client.ts";
import type { RunRow } from "../../../engine/runs/kind.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { reviewFrozen } from "../devices/preview.ts";
import { type Counts, countRows, noRows, readCount, type Size, sizeOf, sumOf } from "../eraser/count.ts";
import { erasableDevices } from "../eraser/erasure.ts";
import { unlinkingDevices } from "../eraser/unlinking.ts";
import { measure, sizeOfType } from "./measure.ts";
import { cleanupMessage } from "./messages.ts";
import { type Cleanup, deletesDevices, idlePurges, keptTables, TABLES, telemetryOf } from "./plan.ts";

/** What the idle purges of earlier deletes would take, which only `all` starts. */
function countEarlier(projectId: string, type: CleanupType): SQL {
  const earlier = sql`select unnest(device_ids) as id from deleted_device_batches where run_id in (${idlePurges(projectId)})`;
  // The cleanup itself counts the telemetry that those were only to unlink.
  const purgedWhole = sql`${earlier} except (${unlinkingDevices(projectId)})`;
  const tables = type === "all" ? historyTables : [];
  const others = tables.filter((table) => !Object.values(TABLES).includes(table));
  return sql`${countRows({ tables }, purgedWhole)}::jsonb || ${countRows({ tables: others }, earlier)}::jsonb`;
}

function withEarlier(rows: Counts, earlier: Counts): Counts {
  return Object.fromEntries(
    Object.entries(rows).map(([table, count]) => [table, count + (earlier[table] ?? 0)]),
  );
}

/** What the purges would delete and unlink: the cleanup's own, and for `all` the idle ones of earlier deletes. */
function countPurges(projectId: string, type: CleanupType): SQL {
  const going = erasableDevices({ projectId, tables: [] });
  const others = historyTables.filter((table) => !Object.values(TABLES).includes(table));
  return jsonObject([
    ["own", countRows({ tables: deletesDevices(type) ? others : [] }, going)],
    ["earlier", countEarlier(projectId, type)],
    ["unlinked", countRows({ tables: keptTables(type) }, going)],
  ]);
}

export async function previewCleanup(
  services: Services,
  projectId: string,
  type: CleanupType,
): Promise<CleanupPreview> {
  const [{ sizes, detached, background }, { own, earlier, unlinked }] = await Promise.all([
    measure(services, projectId, type),
    readCount<Record<"own" | "earlier" | "unlinked", Counts>>(services.db, countPurges(projectId, type)),
  ]);
  const { rows, on_hold: skipped } = sizeOfType(sizes, type);
  return {
    success: true,
    message: cleanupMessage(type, "preview", sumOf(rows), skipped),
    deletedCount: sumOf(rows),
    type,
    skipped,
    request_id: services.requestId,
    dry_run: true,
    rows: withEarlier({ ...rows, ...own }, earlier),
    rows_unlinked: { ...detached, ...unlinked },
    background,
  };
}

/** The same for a cleanup that waits: its frozen devices, and the telemetry from before `to`. */
export async function reviewCleanup(
  services: Services,
  run: RunRow,
  cleanup: Cleanup,
  to: SQL,
): Promise<Review["preview"]> {
  const [frozen, telemetry, earlier] = await Promise.all([
    reviewFrozen(services, run, cleanup.params),
    readCount<Size>(services.db, sizeOf({ ...telemetryOf(cleanup, to), dueIn: run.id })),
    readCount<Counts>(services.db, countEarlier(cleanup.projectId, cleanup.type)),
  ]);
  return {
    ...frozen,
    skipped: frozen.skipped + telemetry.on_hold,
    rows: withEarlier({ ...frozen.rows, ...noRows(keptTables(cleanup.type)), ...telemetry.rows }, earlier),
  };
}
