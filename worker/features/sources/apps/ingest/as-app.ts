import { type SQL, sql } from "drizzle-orm";
import { isUuid } from "../../../../contract/fields.ts";
import { jsonb, onlyRow, transact } from "../../../../db/client.ts";
import { ApiError } from "../../../../platform/errors.ts";
import type { Services } from "../../../../platform/services.ts";
import { tombstoneHash } from "../tombstones.ts";

/** How a report says where it is from. */
export interface Sender {
  deviceId?: string;
  sessionToken?: string;
}

interface Write {
  /** A statement to run first. */
  lock?: SQL;
  /**
   * Named subqueries. Each must take its rows from `sender (place, device_id, session_id)`. For a sender
   * that is not known yet, it has `device_hash` and `session_hash` instead.
   */
  steps: SQL;
  /** JSON to return. */
  result?: SQL;
}

/** A sent id as a possible id of ours. */
export function asOurId(deviceId: string | undefined): string | null {
  return deviceId && isUuid(deviceId) ? deviceId.toLowerCase() : null;
}

/** The app device that a sent id names. Ours comes before an app's own, should one look like the other. */
export function appDeviceNamed(projectId: string, ourId: SQL, ownId: SQL): SQL {
  return sql`coalesce(
    (select id from devices where id = ${ourId} and (project_id = ${projectId} and kind = 'app') is true),
    (select id from devices where project_id = ${projectId} and kind = 'app' and hardware_id = ${ownId}))`;
}

/**
 * Stores what apps report, in one statement that holds a key-share lock on each device, or refuses
 * all of it if a device is deleted. `sender` has a row for each of `senders`, with its index as `place`.
 *
 * An unknown device is allowed, so a deleted one must never pass for unknown. Either the delete came
 * before this statement's snapshot, which then shows its tombstone; or the snapshot shows the device,
 * and the lock finds it gone.
 */
export async function asApp<Result = null>(
  { db }: Services,
  projectId: string,
  senders: readonly Sender[],
  { lock = sql`select`, steps, result = sql`null` }: Write,
): Promise<Result> {
  const claims = senders.map(({ deviceId, sessionToken }, place) => ({
    place,
    our_id: asOurId(deviceId),
    own_id: deviceId,
    token: sessionToken,
  }));
  const hashOf = (of: "device" | "session", id: SQL): SQL => tombstoneHash(sql`${projectId}`, of, id);
  const buried = (...hashes: SQL[]): SQL => sql`exists (
    select from app_tombstones where project_id = ${projectId} and id_hash in (${sql.join(hashes, sql`, `)}))`;

  const rows = await transact<{ refused: boolean; result: Result }>(db, [
    lock,
    sql`
      with named as materialized (
        select claim.*, ${appDeviceNamed(projectId, sql`our_id`, sql`own_id`)} as named_device,
          session.id as session_id, session.device_id as session_device, session.is_known as knows_session
        from jsonb_to_recordset(${jsonb(claims)}) claim (place int, our_id uuid, own_id text, token text)
        left join lateral (
          select id, device_id, true as is_known from app_sessions where project_id = ${projectId} and session_token = token
          union all
          select null, heir, true from app_tombstones where project_id = ${projectId} and id_hash = ${hashOf("session", sql`token`)}
          order by id limit 1
        ) session on true
      ),
      device as materialized (
        select id from devices where id = any(array(select coalesce(named_device, session_device) from named))
          and not is_refused(id)
        order by id for key share
      ),
      verdict as materialized (
        select exists (
          select from named where case
            when named_device is not null then named_device not in (select id from device)
            when ${buried(hashOf("device", sql`own_id`), hashOf("device", sql`our_id::text`))} then true
            else knows_session and not exists (select from device where id = session_device) end
        ) as refused
      ),
      session as materialized (
        select id, device_id from app_sessions
        where id = any(array(select session_id from named)) and device_id = any(array(select id from device))
        order by id for key share
      ),
      sender as materialized (
        select place, coalesce(named_device, session_device) as device_id, session.id as session_id,
          case when named_device is null and session_device is null then ${hashOf("device", sql`own_id`)} end as device_hash,
          case when named_device is null and session_device is null then ${hashOf("session", sql`token`)} end as session_hash
        from named
        left join session on session.id = session_id and session.device_id = coalesce(named_device, session_device)
        where not (select refused from verdict)
      ),
      seen as (
        update device_last_status set last_seen_at = greatest(last_seen_at, now())
        where device_id = any(array(
          select device_id from device_last_status where device_id = any(array(select device_id from sender))
          order by device_id for no key update))
      ),
      ${steps}
      select refused, ${result} as result from verdict`,
  ]);
  const outcome = onlyRow(rows);
  if (!outcome.refused) return outcome.result;
  throw new ApiError(
    "DeviceDeleted",
    "This device was deleted, so nothing was stored. Stop reporting, or register it again with POST /api/devices and start a new session.",
    { fields: { reason: "device_deleted" } },
  );
}
