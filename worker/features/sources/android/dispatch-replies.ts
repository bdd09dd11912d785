import { type SQL, sql } from "drizzle-orm";
import { idParams, isUuid, ok } from "../../../contract/fields.ts";
import { ackRequest, actionResultRequest } from "../../../contract/sources/android/agent.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { asDevice } from "./as-device.ts";

/** The device's own dispatch with that id. Another device's is as unknown as a malformed id. */
function ownDispatch(id: string | undefined): SQL {
  return sql`request_id = ${id && isUuid(id) ? id : null} and device_id = (select id from device)`;
}

export const reportResult = route({
  method: "POST",
  path: "/v1/action-result",
  summary: "Close a command with its result; a repeat changes nothing",
  access: "device",
  body: actionResultRequest,
  response: ok,
  async handle({ services, tokenHash, body }) {
    const { known } = await asDevice<{ known: boolean }>(services, tokenHash, {
      steps: sql`closed as (
        update fcm_dispatches
        set status = 'closed', outcome = ${body.outcome ?? null}, message = ${body.message ?? null}, closed_at = now()
        where ${ownDispatch(body.request_id)} and status <> 'closed'
      )`,
      select: sql`exists (select from fcm_dispatches where ${ownDispatch(body.request_id)}) as known`,
    });
    if (!known) throw new ApiError("NotFound", "This device was sent no command with that request_id.");
    return { ok: true as const };
  },
});

export const acknowledge = route({
  method: "POST",
  path: "/v1/devices/:id/ack",
  summary: "Confirm that a command arrived",
  access: "device",
  params: idParams,
  body: ackRequest,
  response: ok,
  async handle({ services, tokenHash, params, body }) {
    const claimedId = params.id.toLowerCase();
    const { id } = await asDevice(services, tokenHash, {
      steps: sql`acknowledged as (
        update fcm_dispatches
        set status = 'acknowledged', outcome = ${body.status ?? null}, message = ${body.message ?? null},
          delivered_at = coalesce(delivered_at, now())
        where ${ownDispatch(body.correlation_id ?? body.request_id)} and status <> 'closed'
          and device_id = ${isUuid(claimedId) ? claimedId : null}
      )`,
    });
    if (id !== claimedId) throw new ApiError("Forbidden", "The id in the path is not this token's device.");
    return { ok: true as const };
  },
});
