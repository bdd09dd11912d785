import { and, eq, getTableColumns, sql } from "drizzle-orm";
import { z } from "zod";
import { idParams } from "../../../contract/fields.ts";
import { dispatch, dispatchList, dispatchRequest, pagedQuery } from "../../../contract/fleet/devices.ts";
import { MAX_PENDING_DISPATCHES } from "../../../contract/limits.ts";
import { wasCancelled } from "../../../contract/sources/android/values.ts";
import { jsonb } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { dispatches } from "../../../db/schema/devices.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError, notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import { findDevice } from "../../fleet/find.ts";

const {
  device_id: _device,
  created_by: _creator,
  handed_with: _report,
  ...shown
} = getTableColumns(dispatches);

export const createDispatch = route({
  method: "POST",
  path: "/admin/devices/:id/dispatches",
  summary: "Queue a command for a device's next heartbeat",
  access: "device_manage",
  params: idParams,
  body: dispatchRequest,
  statuses: [201],
  response: dispatch,
  async handle({ services, actor, params, body: { action, payload } }) {
    const { db } = services;
    const deviceId = uuidOrNotFound(params.id, "device");
    const id = crypto.randomUUID();
    const details = sql`${jsonb({ device_id: deviceId, dispatch_id: id, action })} || jsonb_build_object('alias', alias)`;
    // An admin's write races a delete just as a device's does, so it takes the same lock.
    const [{ rows }, [created]] = await db.batch([
      db.execute<{ kind: string }>(sql`
        with device as materialized (
          select id, kind, alias from devices where id = ${deviceId} and project_id = ${actor.projectId} for key share
        ),
        queued as (
          insert into fcm_dispatches (request_id, device_id, action, payload, created_by)
          select ${id}, id, ${action}, ${jsonb(payload)}, ${actor.userId} from device
          where kind = 'android' and ${MAX_PENDING_DISPATCHES} > (
            select count(*) from fcm_dispatches where device_id = ${deviceId} and status = 'pending')
          returning 1
        ),
        audited as (${auditEntry(services, actor, "device.dispatch.created", details, sql`from queued, device`)})
        select kind from device`),
      db.select(shown).from(dispatches).where(eq(dispatches.request_id, id)),
    ]);
    if (created) return created;
    if (!rows[0]) throw notFound("device");
    throw new ApiError(
      "Conflict",
      rows[0].kind === "android"
        ? `The device has ${MAX_PENDING_DISPATCHES} commands waiting, which is the limit. Cancel some, or wait for its next heartbeat.`
        : "Only Android devices take commands.",
    );
  },
});

export const cancelDispatch = route({
  method: "POST",
  path: "/admin/devices/:id/dispatches/:request_id/cancel",
  summary: "Close a waiting command with the outcome `cancelled`; a repeat changes nothing",
  access: "device_manage",
  params: idParams.extend({ request_id: z.string() }),
  response: dispatch,
  async handle({ services, actor, params }) {
    const { db } = services;
    const { id: deviceId } = await findDevice(services, actor, params.id);
    const id = uuidOrNotFound(params.request_id, "command");
    const named = and(eq(dispatches.request_id, id), eq(dispatches.device_id, deviceId));
    const details = sql`${jsonb({ device_id: deviceId, dispatch_id: id })} || jsonb_build_object('alias', alias, 'action', action)`;
    const [, [found]] = await db.batch([
      db.execute(sql`
        with device as materialized (select alias from devices where id = ${deviceId} for key share),
        cancelled as (
          update fcm_dispatches set status = 'closed', outcome = 'cancelled', closed_at = now()
          where ${named} and status = 'pending' and exists (select from device)
          returning action
        )
        ${auditEntry(services, actor, "device.dispatch.cancelled", details, sql`from cancelled, device`)}`),
      db.select(shown).from(dispatches).where(named),
    ]);
    if (!found) throw notFound("command");
    if (wasCancelled(found)) return found;
    throw new ApiError("Conflict", "This command is no longer waiting, so it cannot be cancelled.");
  },
});

export const listDispatches = route({
  method: "GET",
  path: "/admin/devices/:id/dispatches",
  summary: "The commands sent to a device, newest first",
  access: "device_read",
  params: idParams,
  query: pagedQuery,
  response: dispatchList,
  async handle({ services, actor, params, query }) {
    const { id } = await findDevice(services, actor, params.id);
    const paging = keyset(
      { name: "dispatches", keys: [shown.created_at, shown.request_id], descending: true },
      query,
    );
    const found = await services.db
      .select({ ...shown, position: paging.position })
      .from(dispatches)
      .where(and(eq(dispatches.device_id, id), paging.after))
      .orderBy(paging.orderBy)
      .limit(paging.limit);
    const { rows, next_cursor } = paging.page(found);
    return { dispatches: rows, next_cursor };
  },
});
