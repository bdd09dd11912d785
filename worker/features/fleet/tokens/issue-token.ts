import { sql } from "drizzle-orm";
import { idParams } from "../../../contract/fields.ts";
import { issuedToken } from "../../../contract/inventory/inventory.ts";
import { queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import { newDeviceToken } from "../../../platform/secrets.ts";

export const issueToken = route({
  method: "POST",
  path: "/admin/devices/:id/token",
  summary: "Give an Android device a new token, which revokes its old one and cancels its waiting commands",
  // Not device_enroll: a key that provisioning scripts hold must not be able to take a device over.
  access: "device_manage",
  params: idParams,
  response: issuedToken,
  async handle({ services, actor, params }) {
    const id = uuidOrNotFound(params.id, "device");
    const { token, hash } = newDeviceToken();
    const details = sql`jsonb_build_object('device_id', id, 'alias', alias, 'replaced', token_hash is not null)`;
    // The trigger retire_token revokes and cancels.
    const [device] = await queryRows<{ kind: string; replaced: boolean; is_refused: boolean }>(
      services.db,
      sql`
        with device as materialized (
          select id, kind, alias, token_hash from devices where id = ${id} and project_id = ${actor.projectId} for update
        ),
        android as (select * from device where kind = 'android' and not is_refused(id)),
        issued as (update devices set token_hash = ${hash} where id = (select id from android)),
        audited as (${auditEntry(services, actor, "device.token.issued", details, sql`from android`)})
        select kind, token_hash is not null as replaced, is_refused(id) from device`,
    );
    if (!device) throw notFound("device");
    if (device.kind !== "android") {
      throw new ApiError(
        "Conflict",
        "Only an Android device has a token. This one reports with an ingest key.",
      );
    }
    if (device.is_refused) {
      throw new ApiError(
        "Conflict",
        "This device was deleted, and a database restore brought it back. Undo that delete, or finish it and enrol the device again.",
      );
    }
    const issued = { device_id: id, replaced: device.replaced };
    services.log.info("device.token.issued", {
      admin_id: actor.userId,
      project_id: actor.projectId,
      ...issued,
    });
    return { ...issued, device_token: token };
  },
});
