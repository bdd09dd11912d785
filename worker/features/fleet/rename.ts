import { sql } from "drizzle-orm";
import { idParams } from "../../contract/fields.ts";
import { device, renameRequest } from "../../contract/fleet/devices.ts";
import { queryRows } from "../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../db/errors.ts";
import { auditEntry } from "../../engine/audit.ts";
import { uuidOrNotFound } from "../../platform/input.ts";
import { route } from "../../platform/route.ts";
import { aliasTaken, hasAlias } from "./alias.ts";
import { findDevice } from "./find.ts";
import { lastingAlias } from "./lasting-names.ts";

export const renameDevice = route({
  method: "PATCH",
  path: "/admin/devices/:id",
  summary: "Rename a device; 409 with device_id if another has the alias",
  access: "device_manage",
  params: idParams,
  body: renameRequest,
  response: device,
  async handle({ services, actor, params, body: { alias } }) {
    const id = uuidOrNotFound(params.id, "device");
    const details = sql`jsonb_build_object('device_id', id, 'alias', alias, 'previous_alias', (select alias from old))`;
    const attempt = () =>
      queryRows<{ id: string }>(
        services.db,
        sql`
          with old as materialized (
            select id, ${lastingAlias} as alias from devices
            where id = ${id} and project_id = ${actor.projectId} and alias <> ${alias} for no key update
          ),
          other as (select id from devices where ${hasAlias(actor.projectId, alias)} and exists (select from old) limit 1),
          renamed as (
            update devices set alias = ${alias} where id = (select id from old) and not exists (select from other)
            returning id, ${lastingAlias} as alias
          ),
          audited as (${auditEntry(services, actor, "device.renamed", details, sql`from renamed`)})
          select id from other`,
      );
    const [other] = await attempt().catch((error) => {
      // Another device took the alias meanwhile, and only a new snapshot shows which.
      if (hasSqlState(error, SQLSTATE.uniqueViolation)) return attempt();
      throw error;
    });
    if (other) throw aliasTaken(other.id, "Choose another alias, or rename that device first.");
    return findDevice(services, actor, id);
  },
});
