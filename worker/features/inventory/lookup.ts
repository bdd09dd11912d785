import { type SQL, sql } from "drizzle-orm";
import { isUuid } from "../../contract/fields.ts";
import { normalizeDevEui } from "../../contract/fleet/dev-eui.ts";
import { isPlaceholderSerial } from "../../contract/fleet/serial.ts";
import type { DeviceKind } from "../../contract/fleet/values.ts";
import type { Identifier } from "../../contract/inventory/values.ts";
import { textArray, uuidArray } from "../../db/client.ts";
import { ApiError, formatCount } from "../../platform/errors.ts";
import { tidy } from "./files/cells.ts";

export interface Identified {
  id: string;
  kind: DeviceKind;
  alias: string;
  hardware_id: string | null;
  dev_eui: string | null;
}

/**
 * How alike two names or serial numbers are. `near` ones differ in case or in the shape of a quotation mark
 * or a dash, and are surely meant to be the same. `loose` ones differ in punctuation or leading zeros too.
 */
export type Likeness = "exact" | "near" | "loose";

const PUNCTUATION = "- _.:/'\"`´‘’“”‐‑–—\u00A0";
const PUNCTUATION_MARK = new RegExp(`[${PUNCTUATION}]`, "g");

function nearKey(text: string): string {
  return text
    .toLowerCase()
    .replace(/[`´‘’]/g, "'")
    .replace(/[“”]/g, '"')
    .replace(/[‐‑–—]/g, "-")
    .replace(/ +/g, " ");
}

function looseKey(text: string): string {
  return text.toLowerCase().replace(PUNCTUATION_MARK, "").replace(/^0+/, "");
}

/** The form in which an identifier is compared; nothing if the text cannot be one. */
export function keyFor(field: Identifier, text: string, likeness: Likeness = "exact"): string | undefined {
  if (field === "id") return isUuid(text) ? text.toLowerCase() : undefined;
  if (field === "dev_eui") return normalizeDevEui(text);
  if (likeness !== "loose") return likeness === "near" ? nearKey(text) : text;
  // In a name the mark between two numbers counts: rack-1-11 is not rack-11-1.
  return looseKey(field === "alias" ? text.replace(/(?<=\d)[^\p{L}\d]+(?=\d)/gu, "\0") : text);
}

/** A device's serial number. A placeholder is none, and neither is the id that an app gives itself. */
export function serialOf({ kind, hardware_id }: Identified): string | undefined {
  return hardware_id && kind !== "app" && !isPlaceholderSerial(hardware_id) ? tidy(hardware_id) : undefined;
}

/**
 * The project's devices that have one of these identifiers, even loosely. The test is kept from the indexes, so
 * that it is one pass over the project with a hash lookup for each device, however stale the statistics are.
 */
export function hasIdentifier(
  projectId: string,
  textsOf: (field: Identifier) => (string | undefined)[],
): SQL {
  const keys = (field: Identifier, keyOf = (text: string) => keyFor(field, text)): string[] => [
    ...new Set(textsOf(field).flatMap((text) => (text ? (keyOf(text) ?? []) : []))),
  ];
  const isLike = (field: "alias" | "hardware_id"): SQL => {
    const stored = sql`normalize(${sql.identifier(field)})`;
    // Beyond ASCII, Postgres may change case otherwise than we do, and an exact match must not depend on that.
    const exact = keys(field, (text) => (/^[ -~]*$/.test(text) ? undefined : text));
    return sql`ltrim(translate(lower(${stored}), ${PUNCTUATION}, ''), '0') = any(${textArray(keys(field, looseKey))})
      or replace(${stored}, chr(160), ' ') = any(${textArray(exact)})`;
  };
  return sql`devices.project_id = ${projectId} and (
    devices.id = any(${uuidArray(keys("id"))})
    or dev_eui = any(${textArray(keys("dev_eui"))})
    or ${isLike("hardware_id")} or ${isLike("alias")}) is true`;
}

export type Finder<Device> = (
  field: Identifier,
  text: string | undefined,
  likeness?: Likeness,
) => readonly Device[];

function indexBy<Device extends Identified>(
  devices: Device[],
  field: Identifier,
  likeness: Likeness,
): Map<string, Device | Device[]> {
  // Most keys have one device, and an array for each would double the memory.
  const index = new Map<string, Device | Device[]>();
  for (const device of devices) {
    const isOwnId = device.kind === "app" && likeness === "exact";
    const text = field === "hardware_id" && !isOwnId ? serialOf(device) : tidy(device[field] ?? "");
    const key = text && keyFor(field, text, likeness);
    if (!key) continue;
    const earlier = index.get(key);
    if (Array.isArray(earlier)) earlier.push(device);
    else index.set(key, earlier ? [earlier, device] : device);
  }
  return index;
}

/** Finds devices by an identifier. Over `maxDevices`, the query's limit may have cut some off. */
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
  const indexes = new Map<string, Map<string, Device | Device[]>>();
  return (field, text, likeness = "exact") => {
    const key = text && keyFor(field, text, likeness);
    if (!key) return [];
    const name = field === "id" || field === "dev_eui" ? field : `${field} ${likeness}`;
    const index = indexes.get(name) ?? indexBy(devices, field, likeness);
    indexes.set(name, index);
    const found = index.get(key) ?? [];
    return Array.isArray(found) ? found : [found];
  };
}
