import { type SQL, sql } from "drizzle-orm";
import { idParams } from "../../../contract/fields.ts";
import { type AppDevice, appDevice, appDeviceChange } from "../../../contract/sources/apps/telemetry.ts";
import { queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";

const NOUN = "app device";

function deviceOf(actor: ProjectActor, id: string): SQL {
  return sql`
    select id, alias from devices
    where id = ${uuidOrNotFound(id, NOUN)} and project_id = ${actor.projectId} and kind = 'app'`;
}

export const showAppDevice = route({
  method: "GET",
  path: "/admin/devices/:id/app",
  summary: "An app device's platform, metadata and debug mode",
  access: "device_read",
  params: idParams,
  response: appDevice,
  async handle({ services, actor, params }) {
    const [found] = await queryRows<AppDevice>(
      services.db,
      sql`select platform, metadata, debug_mode_enabled
          from device_last_status join (${deviceOf(actor, params.id)}) device on id = device_id`,
    );
    if (!found) throw notFound(NOUN);
    return found;
  },
});

export const changeAppDevice = route({
  method: "PATCH",
  path: "/admin/devices/:id/app",
  summary:
    "Switch an app device's debug mode, which it learns when its app next starts or comes to the foreground",
  access: "device_manage",
  params: idParams,
  body: appDeviceChange,
  response: appDevice,
  async handle({ services, actor, params, body: { debug_mode_enabled: enabled } }) {
    const details = sql`jsonb_build_object('device_id', id, 'alias', alias, 'enabled', ${enabled}::boolean)`;
    const [found] = await queryRows<AppDevice>(
      services.db,
      sql`
        with device as materialized (${deviceOf(actor, params.id)} for key share),
        changed as (
          update device_last_status set debug_mode_enabled = ${enabled}
          where device_id = (select id from device) and debug_mode_enabled <> ${enabled}
          returning 1
        ),
        audited as (${auditEntry(services, actor, "device.debug_mode.changed", details, sql`from device, changed`)})
        select platform, metadata, ${enabled}::boolean as debug_mode_enabled
        from device_last_status join device on id = device_id`,
    );
    if (!found) throw notFound(NOUN);
    return found;
  },
});
