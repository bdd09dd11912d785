import { sql } from "drizzle-orm";
import {
  type DeviceTargets,
  deviceTargets,
  type HoldResponse,
  holdRequest,
  holdResponse,
} from "../../contract/fleet/selections.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../contract/limits.ts";
import { avoidScans, onlyRow, transact } from "../../db/client.ts";
import { auditEntry } from "../../engine/audit.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { requireCount } from "../../platform/input.ts";
import { route } from "../../platform/route.ts";
import type { Services } from "../../platform/services.ts";
import { describeChanged } from "./audit-details.ts";
import { awaitErasure } from "./erasure-lock.ts";
import { isAmong } from "./filter.ts";
import { lastingAlias } from "./lasting-names.ts";
import { allIds, requireOneChunk, resolveTargets } from "./targets.ts";

/** A null reason releases. Rows are locked in id order, as a delete locks them. */
async function setHold(
  services: Services,
  actor: ProjectActor,
  request: DeviceTargets,
  reason: string | null,
): Promise<HoldResponse> {
  const targets = await resolveTargets(services, actor, request);
  requireOneChunk(targets, "Narrow the filter or split the list.");
  requireCount(targets.count, request.expected_count);
  const details = describeChanged(reason === null ? {} : { reason });
  const event = reason === null ? "device.hold.released" : "device.hold.placed";
  const rows = await transact<{ changed: number }>(services.db, [
    avoidScans,
    awaitErasure(actor.projectId),
    sql`
      with locked as materialized (
        select id, hold_reason from devices
        where ${isAmong(actor.projectId, await allIds(targets))}
        order by id for no key update
      ),
      changed as (
        update devices
        set hold_reason = ${reason}, held_by = ${reason && actor.username}, held_at = ${reason ? sql`now()` : null},
          released_at = ${reason ? null : sql`clock_timestamp()`}
        where id = any(array(select id from locked where hold_reason is distinct from ${reason}))
        returning id, ${lastingAlias} as alias
      ),
      audited as (${auditEntry(services, actor, event, details, sql`where exists (select from changed)`)})
      select count(*)::int as changed from changed`,
  ]);
  const { changed } = onlyRow(rows);
  return { changed, unchanged: targets.count - changed };
}

export const placeHold = route({
  method: "POST",
  path: "/admin/devices/hold",
  summary: "Put devices on hold, so that every delete skips them",
  access: "device_manage",
  body: holdRequest,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  response: holdResponse,
  handle: ({ services, actor, body }) => setHold(services, actor, body, body.reason),
});

export const releaseHold = route({
  method: "POST",
  path: "/admin/devices/release",
  summary: "Take devices off hold",
  access: "device_manage",
  body: deviceTargets,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  response: holdResponse,
  handle: ({ services, actor, body }) => setHold(services, actor, body, null),
});
