import { sql } from "drizzle-orm";
import { isPlaceholderSerial, PLACEHOLDER_SERIAL } from "../../../contract/fleet/serial.ts";
import { registerRequest, registerResponse } from "../../../contract/sources/android/agent.ts";
import { queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { route } from "../../../platform/route.ts";
import { newDeviceToken } from "../../../platform/secrets.ts";
import type { Services } from "../../../platform/services.ts";
import { aliasTaken, hasAlias } from "../../fleet/alias.ts";
import { lastingAlias } from "../../fleet/lasting-names.ts";

async function refuse({ db }: Services, projectId: string, alias: string): Promise<never> {
  const [other] = await queryRows<{ id: string; imported: boolean; is_refused: boolean }>(
    db,
    sql`select id, kind = 'android' and token_hash is null as imported, is_refused(id) from devices
        where ${hasAlias(projectId, alias)} order by kind = 'android' desc, id limit 1`,
  );
  if (other?.is_refused)
    throw aliasTaken(
      other.id,
      "It was deleted, and a database restore brought it back. Delete it again first.",
    );
  throw aliasTaken(
    other?.id,
    other?.imported
      ? "It was imported with another serial. Check which device this is, or choose another alias."
      : "Choose another alias, or rename or delete that device.",
  );
}

export const register = route({
  method: "POST",
  path: "/v1/register",
  summary: "Enrol a device, or claim an imported one by its alias, and get its token; a 409 has device_id",
  access: "device_enroll",
  body: registerRequest,
  response: registerResponse,
  async handle({ services, actor, body: { alias, hardware_id } }) {
    const { token, hash } = newDeviceToken();
    const serial = sql`${hardware_id && !isPlaceholderSerial(hardware_id) ? hardware_id : null}::text`;
    const named = hasAlias(actor.projectId, alias);
    const details = sql`jsonb_build_object('device_id', id, 'alias', alias, 'claimed', claimed)`;
    // The unique index and the row's lock settle a race between agents; `not exists` covers the other kinds.
    const [enrolled] = await queryRows<{ id: string; claimed: boolean }>(
      services.db,
      sql`
        with taken as (
          update devices set token_hash = ${hash}, claimed_at = now(), hardware_id = coalesce(${serial}, hardware_id)
          where ${named} and kind = 'android' and (token_hash is null) is true
            and (normalize(hardware_id) <> normalize(${serial}) and hardware_id !~* ${PLACEHOLDER_SERIAL}) is not true
          returning id, ${lastingAlias} as alias, true as claimed
        ),
        made as (
          insert into devices (project_id, alias, hardware_id, token_hash)
          select ${actor.projectId}::uuid, ${alias}::text, ${serial}, ${hash}::text
          where not exists (select from devices where ${named})
          on conflict (project_id, alias) where kind = 'android' do nothing
          returning id, ${lastingAlias} as alias, false as claimed
        ),
        device as (select * from taken union all select * from made),
        seen as (
          insert into device_last_status (device_id, project_id, last_seen_at) select id, ${actor.projectId}, now() from device
          on conflict (device_id) do update set last_seen_at = now()
        ),
        audited as (${auditEntry(services, actor, "device.enrolled", details, sql`from device`)})
        select id, claimed from device`,
    );
    if (!enrolled) return refuse(services, actor.projectId, alias);
    services.log.info("device.enrolled", {
      admin_id: actor.userId,
      project_id: actor.projectId,
      device_id: enrolled.id,
      claimed: enrolled.claimed,
    });
    return { device_token: token, device_id: enrolled.id };
  },
});
