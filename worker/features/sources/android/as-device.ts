import { type SQL, sql } from "drizzle-orm";
import { queryRows } from "../../../db/client.ts";
import { spendDeviceQuota } from "../../../platform/quotas.ts";
import type { Services } from "../../../platform/services.ts";
import { tokenRefusal, unknownToken } from "../../fleet/tokens/device-token.ts";

interface Report {
  /** Assignments to the device's status row, beside last_seen_at. */
  status?: SQL;
  /** Named subqueries. Each must take its rows from `device`, so that none is written without the lock. */
  steps?: SQL;
  /** Columns to return, beside the device's id. */
  select?: SQL;
}

/**
 * Stores what a device reports, in one statement that holds a key-share lock on it. A delete needs
 * the opposite lock, so the report either commits first and is purged, or finds no device.
 * It locks the device, then its status, then the rest, as deletes and heartbeats do.
 */
export async function asDevice<Row = unknown>(
  services: Services,
  tokenHash: string,
  { status, steps, select }: Report,
): Promise<Row & { id: string }> {
  await spendDeviceQuota(services, tokenHash);
  const also = (part: SQL | undefined): SQL | undefined => part && sql`, ${part}`;
  const [row] = await queryRows<Row & { id: string }>(
    services.db,
    sql`
      with device as (
        update device_last_status set last_seen_at = greatest(last_seen_at, now()) ${also(status)}
        where device_id = (select id from devices where token_hash = ${tokenHash} for key share)
        returning device_id as id
      ) ${also(steps)}
      select id ${also(select)} from device`,
  );
  if (row) return row;
  throw (await tokenRefusal(services, tokenHash)) ?? unknownToken();
}
