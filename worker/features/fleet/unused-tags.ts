import { sql } from "drizzle-orm";
import { queryRows, textArray } from "../../db/client.ts";
import type { Database } from "../../platform/services.ts";

/** A mistyped exception spares nothing. It is not refused, as the last device with a tag may just have gone. */
export async function unusedTags(
  db: Database,
  projectId: string,
  notTag: string | null | undefined,
): Promise<{ unused_tags?: string[] }> {
  if (!notTag) return {};
  const rows = await queryRows<{ name: string }>(
    db,
    sql`select name from unnest(${textArray(notTag.split(","))}) name
        where not exists (select from device_tags where project_id = ${projectId} and tag = name offset 0)`,
  );
  return rows.length > 0 ? { unused_tags: rows.map(({ name }) => name) } : {};
}
