import { sql } from "drizzle-orm";
import { registerRequest, registerResponse } from "../../../contract/sources/android/agent.ts";
import { queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { newDeviceToken } from "../../../platform/secrets.ts";

export const register = route({
  method: "POST",
  path: "/v1/register",
  summary: "Enrol a device and get its token",
  access: "device_enroll",
  body: registerRequest,
  response: registerResponse,
  async handle({ services, actor, body: { alias, hardware_id } }) {
    const id = crypto.randomUUID();
    const { token, hash } = newDeviceToken();
    // The unique index settles a race between agents; `not exists` covers the other kinds of device.
    const enrolled = await queryRows(
      services.db,
      sql`
        with device as (
          insert into devices (id, project_id, alias, hardware_id, token_hash)
          select ${id}::uuid, ${actor.projectId}::uuid, ${alias}::text, ${hardware_id ?? null}::text, ${hash}::text
          where not exists (
            select from devices
            where project_id = ${actor.projectId} and lower(alias) = lower(${alias}) and alias = ${alias}
          )
          on conflict (project_id, alias) where kind = 'android' do nothing
          returning id, project_id
        ),
        seen as (
          insert into device_last_status (device_id, project_id, last_seen_at) select id, project_id, now() from device
        )
        ${auditEntry(services, actor, "device.enrolled", { device_id: id, alias }, sql`from device`)}`,
    );
    if (enrolled.length === 0) {
      throw new ApiError(
        "Conflict",
        "A device with this alias is already in the project. Choose another alias.",
      );
    }
    services.log.info("device.enrolled", {
      admin_id: actor.userId,
      project_id: actor.projectId,
      device_id: id,
    });
    return { device_token: token, device_id: id };
  },
});
