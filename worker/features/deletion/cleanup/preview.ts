import { sql } from "drizzle-orm";
import type { CleanupPreview } from "../../../contract/deletion/cleanup.ts";
import { type CleanupType, partsOf } from "../../../contract/deletion/cleanup-values.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { measure, objectOf, totalOf } from "./measure.ts";
import { cleanupMessage } from "./messages.ts";
import { isHeld, itemsOf, SOURCES } from "./parts.ts";
import { idlePurges, UNLINKED_TABLES } from "./statements.ts";

type Counts = Record<string, number>;

/** What the purges would delete and unlink. For `all` they include the idle ones of earlier deletes. */
async function measureHistory(
  { db }: Services,
  projectId: string,
  type: CleanupType,
): Promise<{ purged: Counts; unlinked: Counts }> {
  if (!partsOf(type).includes("devices")) return { purged: {}, unlinked: {} };
  const countsIn = (tables: readonly string[]) =>
    objectOf(
      tables.map((table) => [
        table,
        sql`select count(*) from ${sql.identifier(table)} where device_id in (select id from going)`,
      ]),
    );
  const earlier = sql`
    union all select unnest(device_ids) from deleted_device_batches where run_id in (${idlePurges(projectId)})`;
  const purged = historyTables.map(({ name }) => name).filter((name) => !UNLINKED_TABLES.includes(name));
  return onlyRow(
    await queryRows(
      db,
      sql`
        with going as materialized (
          select id ${itemsOf("devices", projectId)} and not ${isHeld("devices", projectId)}
          ${type === "all" ? earlier : sql``}
        )
        select ${countsIn(purged)} as purged, ${countsIn(type === "all" ? [] : UNLINKED_TABLES)} as unlinked`,
    ),
  );
}

export async function previewCleanup(
  services: Services,
  projectId: string,
  type: CleanupType,
): Promise<CleanupPreview> {
  const [{ tallies, detached, background }, { purged, unlinked }] = await Promise.all([
    measure(services, projectId, type),
    measureHistory(services, projectId, type),
  ]);
  const going = (of: CleanupType): number => totalOf(tallies, of).count - totalOf(tallies, of).on_hold;
  const skipped = totalOf(tallies, type).on_hold;
  return {
    success: true,
    message: cleanupMessage(type, "preview", going(type), skipped),
    deletedCount: going(type),
    type,
    skipped,
    request_id: services.requestId,
    dry_run: true,
    rows: {
      ...Object.fromEntries(partsOf(type).map((part) => [SOURCES[part].table, going(part)])),
      ...purged,
    },
    rows_unlinked: { ...detached, ...unlinked },
    background,
  };
}
