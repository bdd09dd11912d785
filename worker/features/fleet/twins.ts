import { type SQL, type SQLWrapper, sql } from "drizzle-orm";
import { PLACEHOLDER_SERIAL } from "../../contract/fleet/serial.ts";
import { avoidScans, transact } from "../../db/client.ts";
import { devices } from "../../db/schema/devices.ts";
import type { Services } from "../../platform/services.ts";

/** Placeholders that were stored before they were refused are still there. */
export const hasSerial = sql`(${devices.kind} <> 'app' and ${devices.hardware_id} !~* ${PLACEHOLDER_SERIAL})`;

/** Whether the row `twin` has the device's serial, in any case. Only the index of serials fits this spelling. */
export const isTwin = sql`
  lower(twin.hardware_id) = lower(${devices.hardware_id}) and twin.hardware_id is not null and twin.kind <> 'app'
  and (twin.project_id = ${devices.project_id} and twin.kind = ${devices.kind} and twin.id <> ${devices.id}) is true`;

const lastSeen = (id: SQLWrapper): SQL =>
  sql`(select seen.last_seen_at from device_last_status seen where seen.device_id = ${id})`;

/**
 * A serial in another case leaves doubt, so it does not count. This must stay a lookup for each twinned
 * device, so that a page can stop early: the offset keeps it from becoming a join, and it reads its own
 * last-seen time because Postgres would not count the cost of a test on the joined status.
 */
export const isSuperseded = sql<boolean>`(${devices.twinned} and exists (
  select from devices twin
  where ${hasSerial} and ${isTwin} and twin.hardware_id = ${devices.hardware_id}
    and ${lastSeen(sql`twin.id`)} > coalesce(${lastSeen(devices.id)}, ${devices.created_at})
  offset 0))`;

/** A delete leaves its survivors marked, as it touches no other device. They would slow `superseded` down. */
export async function unmarkLoneTwins({ db }: Services): Promise<void> {
  const lone = sql`${devices.twinned} and not exists (
    select from devices twin where ${hasSerial} and ${isTwin} offset 0)`;
  const { rows } = await db.execute(sql`select distinct project_id from devices where ${lone}`);
  for (const { project_id } of rows) {
    await transact(db, [
      avoidScans,
      sql`select lock_twins(${project_id})`,
      sql`update devices set twinned = false where id = any(array(
        select id from devices where project_id = ${project_id} and ${lone} for no key update skip locked))`,
    ]);
  }
}
