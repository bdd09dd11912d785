import { type SQL, sql } from "drizzle-orm";
import { isUuid } from "../../contract/fields.ts";
import { normalizeDevEui } from "../../contract/fleet/dev-eui.ts";
import { textArray, uuidArray } from "../../db/client.ts";
import { ApiError, formatCount } from "../../platform/errors.ts";
import { tidy } from "./files/cells.ts";
import { IDENTIFIERS, type Identifier } from "./files/header.ts";

export interface Identified {
  id: string;
  alias: string;
  hardware_id: string | null;
  dev_eui: string | null;
}

/** The stored form of each identifier; nothing if the text cannot be one. */
const KEYS: Record<Identifier, (text: string) => string | undefined> = {
  id: (text) => (isUuid(text) ? text.toLowerCase() : undefined),
  dev_eui: normalizeDevEui,
  hardware_id: (text) => text,
  alias: (text) => text,
};

/**
 * The project's devices that have one of these identifiers. The test is kept from the indexes, so that it
 * is one pass over the project with a hash lookup for each device, however stale the statistics are.
 */
export function hasIdentifier(
  projectId: string,
  textsOf: (field: Identifier) => (string | undefined)[],
): SQL {
  const keys = (field: Identifier): string[] => [
    ...new Set(textsOf(field).flatMap((text) => (text && KEYS[field](text)) || [])),
  ];
  return sql`devices.project_id = ${projectId} and (
    devices.id = any(${uuidArray(keys("id"))})
    or dev_eui = any(${textArray(keys("dev_eui"))})
    or replace(normalize(hardware_id), chr(160), ' ') = any(${textArray(keys("hardware_id"))})
    or replace(normalize(alias), chr(160), ' ') = any(${textArray(keys("alias"))})) is true`;
}

export type Finder<Device> = (field: Identifier, text: string | undefined) => readonly Device[];

/** Finds devices by an exact identifier. Over `maxDevices`, the query's limit may have cut some off. */
export function createFinder<Device extends Identified>(
  devices: Device[],
  maxDevices: number,
): Finder<Device> {
  if (devices.length > maxDevices) {
    throw new ApiError(
      "TooLarge",
      `The file's names and serial numbers fit over ${formatCount(maxDevices)} devices. Split it, or name the devices by id.`,
    );
  }
  const indexes = new Map<Identifier, Map<string, Device | Device[]>>();
  for (const field of IDENTIFIERS) {
    // Most keys have one device, and an array for each would double the memory.
    const index = new Map<string, Device | Device[]>();
    for (const device of devices) {
      const key = tidy(device[field] ?? "");
      if (!key) continue;
      const earlier = index.get(key);
      if (Array.isArray(earlier)) earlier.push(device);
      else index.set(key, earlier ? [earlier, device] : device);
    }
    indexes.set(field, index);
  }
  return (field, text) => {
    const found = indexes.get(field)?.get((text && KEYS[field](text)) ?? "") ?? [];
    return Array.isArray(found) ? found : [found];
  };
}
