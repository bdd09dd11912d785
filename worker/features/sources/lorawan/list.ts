import { and, count, eq, isNotNull, sql } from "drizzle-orm";
import { MAX_PAGE_ROWS } from "../../../contract/limits.ts";
import {
  type ApplicationList,
  applicationList,
  devEuiParams,
  lorawanDevice,
  lorawanDeviceList,
  lorawanListQuery,
} from "../../../contract/sources/lorawan/devices.ts";
import { queryRows } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { devices, lastStatus } from "../../../db/schema/devices.ts";
import { route } from "../../../platform/route.ts";
import { hasStatus } from "../../fleet/filter.ts";
import { hasDevEui, lorawanColumns, readDevEui, unknownDevEui } from "./find.ts";

export const listLorawanDevices = route({
  method: "GET",
  path: "/devices",
  summary: "List LoRaWAN devices by DevEUI",
  access: "device_read",
  query: lorawanListQuery,
  response: lorawanDeviceList,
  async handle({ services: { db }, actor, query }) {
    const paging = keyset({ name: "LoRaWAN devices", keys: [devices.dev_eui], descending: false }, query);
    const isLorawan = and(eq(devices.project_id, actor.projectId), isNotNull(devices.dev_eui));
    const [found, [total]] = await db.batch([
      db
        .select({ ...lorawanColumns, position: paging.position })
        .from(devices)
        .leftJoin(lastStatus, hasStatus)
        .where(and(isLorawan, paging.after))
        .orderBy(paging.orderBy)
        .limit(paging.limit),
      db.select({ count: count() }).from(devices).where(isLorawan),
    ]);
    const { rows, next_cursor } = paging.page(found);
    return { total_devices: total?.count ?? 0, devices: rows, next_cursor };
  },
});

export const showLorawanDevice = route({
  method: "GET",
  path: "/devices/:dev_eui",
  summary: "One LoRaWAN device",
  access: "device_read",
  params: devEuiParams,
  response: lorawanDevice,
  async handle({ services: { db }, actor, params }) {
    const devEui = readDevEui(params.dev_eui);
    const [found] = await db
      .select(lorawanColumns)
      .from(devices)
      .leftJoin(lastStatus, hasStatus)
      .where(hasDevEui(actor.projectId, devEui));
    if (!found) throw unknownDevEui(devEui);
    return found;
  },
});

export const listApplications = route({
  method: "GET",
  path: "/admin/lorawan/applications",
  summary: "The applications in use, with the names that ChirpStack gives them",
  access: "device_read",
  response: applicationList,
  async handle({ services: { db }, actor }) {
    // The name is read from the newest frame of the device that was heard last.
    const applications = await queryRows<ApplicationList["applications"][number]>(
      db,
      sql`
        select application_id as id, (
          select fields ->> 'application_name' from lorawan_frames
          where device_id = latest.id and fields ->> 'application_id' = application_id
          order by received_at desc, id desc limit 1
        ) as name
        from (
          select distinct on (application_id) application_id, id
          from ${devices} join ${lastStatus} on ${hasStatus}
          where ${devices.project_id} = ${actor.projectId} and dev_eui is not null and application_id is not null
          order by application_id, last_seen_at desc nulls last
          limit ${MAX_PAGE_ROWS}
        ) latest`,
    );
    return { applications };
  },
});
