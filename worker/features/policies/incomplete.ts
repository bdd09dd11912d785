import { type SQL, sql } from "drizzle-orm";
import type { Chunk } from "../../engine/runs/items/action.ts";

const INCOMPLETE_REASON = "Incomplete: lacks some values";

/** A column for a query that calls a version `v`. */
export const completeness: SQL = sql`v.withheld <> '{}' as incomplete`;

/**
 * A chunk's last statement: notes which of the items that it handled are at an incomplete version.
 * An item is a version, or a policy at its current one.
 */
export function noteIncomplete({ run, eligible }: Chunk<unknown>): SQL {
  return sql`
    update bulk_operation_items entry set reason = ${INCOMPLETE_REASON}
    where run_id = ${run.id} and outcome = 'succeeded' and target in (${eligible}) and (
      select withheld <> '{}' from policy_versions
      where id = coalesce((select current_version_id from policies where id = entry.target), entry.target))`;
}
