import { sql } from "drizzle-orm";
import { idParams } from "../../contract/fields.ts";
import { type DeviceTwins, deviceTwins } from "../../contract/fleet/devices.ts";
import { onlyRow, queryRows } from "../../db/client.ts";
import { toIso } from "../../db/schema/columns.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import { route } from "../../platform/route.ts";
import { hasStatus } from "./filter.ts";
import { deviceColumns, findDevice } from "./find.ts";
import { hasSerial, isSuperseded, isTwin } from "./twins.ts";

const MAX_TWINS = 50;
const RECENT_FRAMES = 200;

export const showTwins = route({
  method: "GET",
  path: "/admin/devices/:id/twins",
  summary: "The devices that share a device's serial, and the applications that its DevEUI reports under",
  access: "device_read",
  params: idParams,
  response: deviceTwins,
  async handle({ services, actor, params }) {
    const { db, settings } = services;
    const { id } = await findDevice(services, actor, params.id);
    const twinIds = sql`select twin.id from devices, devices twin where devices.id = ${id} and ${hasSerial} and ${isTwin}`;
    const [twins, own] = await Promise.all([
      db
        .select({ ...deviceColumns(settings), superseded: isSuperseded })
        .from(devices)
        .leftJoin(lastStatus, hasStatus)
        .where(sql`${devices.id} = any(array(${twinIds}))`)
        .orderBy(sql`${lastStatus.last_seen_at} desc nulls last`, devices.id)
        .limit(MAX_TWINS),
      queryRows<Omit<DeviceTwins, "twins">>(
        db,
        sql`
          select exists (
            select from ${devices} where ${devices.id} = ${id} and ${isSuperseded}
          ) as superseded,
          coalesce(json_agg(heard order by last_seen_at desc), '[]') as applications from (
            select fields ->> 'application_id' as application_id, max(received_at) as last_seen_at
            from (select * from lorawan_frames where device_id = ${id} order by received_at desc limit ${RECENT_FRAMES}) recent
            where fields ->> 'application_id' is not null group by 1
          ) heard`,
      ),
    ]);
    const { superseded, applications } = onlyRow(own);
    return {
      superseded,
      twins,
      applications: applications.map((heard) => ({ ...heard, last_seen_at: toIso(heard.last_seen_at) })),
    };
  },
});
