import { sql } from "drizzle-orm";
import { lorawanDevice, registerDevEuiRequest } from "../../../contract/sources/lorawan/devices.ts";
import { transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { readDevEui } from "./find.ts";
import { devEuiHash, liftTombstones } from "./tombstones.ts";

export const registerDevEui = route({
  method: "POST",
  path: "/devices",
  summary: "Register a DevEUI, also one that was deleted",
  access: "device_enroll",
  body: registerDevEuiRequest,
  statuses: [201],
  response: lorawanDevice,
  async handle({ services, actor, body }) {
    const id = crypto.randomUUID();
    const devEui = readDevEui(body.dev_eui);
    const { device_name = devEui, application_id = null } = body;
    // The entry outlives the device, so it holds neither the DevEUI nor a name, which often contains it.
    const details = sql`jsonb_build_object(
      'device_id', ${id}::text, 'dev_eui_hash', ${devEuiHash(actor.projectId, devEui)},
      'was_deleted', exists (select from lifted))`;
    const audited = await transact(services.db, [
      sql`
        with device as (
          insert into devices (id, project_id, kind, alias, dev_eui, application_id)
          values (${id}, ${actor.projectId}, 'lorawan', ${device_name}, ${devEui}, ${application_id})
          on conflict (project_id, dev_eui) where dev_eui is not null do nothing
          returning id, project_id
        )
        insert into device_last_status (device_id, project_id) select id, project_id from device`,
      sql`
        with device as (select project_id, dev_eui from devices where id = ${id}),
        lifted as (${liftTombstones(sql`select * from device`)} returning 1)
        ${auditEntry(services, actor, "lorawan.device.registered", details, sql`from device`)}`,
    ]);
    if (audited.length === 0) {
      throw new ApiError(
        "Conflict",
        `Device ${devEui} is already in the project. Search for it by its DevEUI.`,
      );
    }
    services.log.info("lorawan.device.registered", {
      admin_id: actor.userId,
      project_id: actor.projectId,
      device_id: id,
    });
    return { id, dev_eui: devEui, device_name, application_id, last_seen: null };
  },
});
