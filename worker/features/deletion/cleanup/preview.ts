import { type SQL, sql } from "drizzle-orm";
import type { CleanupPreview } from "../../../contract/deletion/cleanup.ts";
import type { CleanupType } from "../../../contract/deletion/cleanup-values.ts";
import { jsonObject } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { type Counts, countRows, readCount, sumOf } from "../eraser/count.ts";
import { erasableDevices } from "../eraser/erasure.ts";
import { measure, sizeOfType } from "./measure.ts";
import { cleanupMessage } from "./messages.ts";
import { deletesDevices, idlePurges, keptTables, TABLES } from "./plan.ts";

/** What the purges would delete and unlink: the cleanup's own, and for `all` the idle ones of earlier deletes. */
function countPurges(projectId: string, type: CleanupType): SQL {
  const going = erasableDevices({ projectId, tables: [] });
  const earlier = sql`select unnest(device_ids) as id from deleted_device_batches where run_id in (${idlePurges(projectId)})`;
  const others = historyTables.filter((table) => !Object.values(TABLES).includes(table));
  return jsonObject([
    ["own", countRows({ tables: deletesDevices(type) ? others : [] }, going)],
    ["earlier", countRows({ tables: type === "all" ? historyTables : [] }, earlier)],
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
  const byTable = Object.entries({ ...rows, ...own }).map(([table, count]) => [
    table,
    count + (earlier[table] ?? 0),
  ]);
  return {
    success: true,
    message: cleanupMessage(type, "preview", sumOf(rows), skipped),
    deletedCount: sumOf(rows),
    type,
    skipped,
    request_id: services.requestId,
    dry_run: true,
    rows: Object.fromEntries(byTable),
    rows_unlinked: { ...detached, ...unlinked },
    background,
  };
}
