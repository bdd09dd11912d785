import { and, eq, sql } from "drizzle-orm";
import type { Device } from "../../contract/fleet/devices.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { notFound } from "../../platform/errors.ts";
import { uuidOrNotFound } from "../../platform/input.ts";
import type { Services } from "../../platform/services.ts";
import type { Settings } from "../../platform/settings.ts";
import { hasReported, hasStatus, isOnline } from "./filter.ts";

/** The first pending delete that would not spare the device. */
const due = sql<Device["due"]>`(
  select json_build_object('operation_id', run.id, 'needs_approval', run.needs_approval,
    'not_before', to_char(run.not_before at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'))
  from due_devices due join bulk_operation_runs run on run.id = due.run_id
  where due.id = ${devices.id} and run.project_id = ${devices.project_id} and ${devices.hold_reason} is null
    and (${lastStatus.last_seen_at} > (run.params ->> 'spare_seen_after')::timestamptz) is not true
    and rule_decides((run.params ->> 'rule_id')::uuid, ${devices.kind}, ${devices.tags}) is not false
  order by run.needs_approval, run.not_before nulls first limit 1)`;

/** A device as the API shows it. Its token's hash and its push token are left out on purpose. */
export function deviceColumns(settings: Settings) {
  return {
    id: devices.id,
    kind: devices.kind,
    alias: devices.alias,
    hardware_id: devices.hardware_id,
    dev_eui: devices.dev_eui,
    application_id: devices.application_id,
    status: sql<Device["status"]>`case when ${isOnline(settings)} then 'online' else 'offline' end`,
    last_seen_at: lastStatus.last_seen_at,
    has_reported: hasReported,
    battery_pct: lastStatus.battery_pct,
    charging: lastStatus.charging,
    network: lastStatus.network,
    unity: lastStatus.unity,
    agent_version: lastStatus.agent_version,
    model: lastStatus.model,
    manufacturer: lastStatus.manufacturer,
    os_version: lastStatus.os_version,
    tags: devices.tags,
    due,
    hold_reason: devices.hold_reason,
    held_by: devices.held_by,
    held_at: devices.held_at,
    created_at: devices.created_at,
  };
}

/** History tables do not know their project, so every read of them starts here. */
export async function findDevice(
  { db, settings }: Services,
  actor: ProjectActor,
  id: string,
): Promise<Device> {
  const [found] = await db
    .select(deviceColumns(settings))
    .from(devices)
    .leftJoin(lastStatus, hasStatus)
    .where(and(eq(devices.id, uuidOrNotFound(id, "device")), eq(devices.project_id, actor.projectId)));
  if (!found) throw notFound("device");
  return found;
}
