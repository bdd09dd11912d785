import { sql } from "drizzle-orm";
import type { Report, Stored } from "../../../../contract/sources/android/batch.ts";
import { queryRows } from "../../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../../db/errors.ts";
import { createPartitionsAhead } from "../../../../db/partitions.ts";
import { REPEATABLE } from "../../../../db/round-trip.ts";
import type { Services } from "../../../../platform/services.ts";
import { HEARTBEATS } from "../history.ts";

/**
 * Gives a row for each report, in order. Storing a report again changes nothing and gives the same row.
 * A batch must not `wait` for a device's lock, or one long delete would stall everyone in it.
 */
export function storeHeartbeats(
  services: Services,
  reports: Report[],
  { wait }: { wait: boolean },
): Promise<Stored[]> {
  const store = (): Promise<Stored[]> =>
    queryRows(
      services.db,
      sql`${sql.raw(REPEATABLE)} select outcome, dispatches::text from store_heartbeats(${JSON.stringify(reports)}, ${wait})`,
    );
  return store().catch(async (error) => {
    // The cron is late and today has no partition.
    if (!hasSqlState(error, SQLSTATE.checkViolation)) throw error;
    await createPartitionsAhead(services, HEARTBEATS);
    return store();
  });
}
