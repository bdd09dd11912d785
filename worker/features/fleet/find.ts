import { and, eq, sql } from "drizzle-orm";
import type { Device } from "../../contract/fleet/devices.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import type { ProjectActor } from "../../platform/actor.ts";
import { notFound } from "../../platform/errors.ts";
import { uuidOrNotFound } from "../../platform/input.ts";
import type { Services } from "../../platform/services.ts";
import type { Settings } from "../../platform/settings.ts";
import { hasStatus, isOnline } from "./filter.ts";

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
    has_reported: sql<boolean>`${lastStatus.last_seen_at} is not null and (${devices.kind} <> 'android'
      or ${lastStatus.last_seen_at} <> coalesce(${devices.claimed_at}, ${devices.created_at}))`,
    battery_pct: lastStatus.battery_pct,
    charging: lastStatus.charging,
    network: lastStatus.network,
    unity: lastStatus.unity,
    agent_version: lastStatus.agent_version,
    model: lastStatus.model,
    manufacturer: lastStatus.manufacturer,
    os_version: lastStatus.os_version,
    tags: devices.tags,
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
