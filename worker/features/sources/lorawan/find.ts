import { and, eq, type SQL, sql } from "drizzle-orm";
import { DEV_EUI_FORM, normalizeDevEui } from "../../../contract/fleet/dev-eui.ts";
import { devices, lastStatus } from "../../../db/schema/devices.ts";
import { ApiError } from "../../../platform/errors.ts";

export const lorawanColumns = {
  id: devices.id,
  dev_eui: sql<string>`${devices.dev_eui}`,
  device_name: devices.alias,
  application_id: devices.application_id,
  last_seen: lastStatus.last_seen_at,
};

export function readDevEui(value: unknown): string {
  const devEui = typeof value === "string" ? normalizeDevEui(value) : undefined;
  if (!devEui) throw new ApiError("InvalidDevEui", `A DevEUI is ${DEV_EUI_FORM}.`);
  return devEui;
}

export function hasDevEui(projectId: string, devEui: string): SQL {
  return sql`${and(eq(devices.project_id, projectId), eq(devices.dev_eui, devEui))}`;
}

/** 400 and not 404, as LoRaDB's clients expect. */
export function unknownDevEui(devEui: string): ApiError {
  return new ApiError("InvalidDevEui", `Device ${devEui} not found`);
}
