import { MAX_DEVICE_TAGS } from "../../../contract/fleet/tag.ts";
import type { DeviceKind } from "../../../contract/fleet/values.ts";
import type { RowError } from "../../../contract/inventory/inventory.ts";
import { IMPORTED_FIELDS, type ImportedField } from "../../../contract/inventory/values.ts";
import { quoted, tidy } from "../files/cells.ts";
import { type Finder, keyFor } from "../lookup.ts";
import { identify, type Known, refuseChange, refuseNew } from "./identify.ts";
import { type Fault, fault, type ImportRow, type Values } from "./read-row.ts";
import type { ReadRows } from "./read-rows.ts";

export interface Change {
  row: number;
  kind: DeviceKind;
  /** Absent for a new device. */
  device?: Known;
  /** Only what differs from what is stored. */
  values: Values;
  /** Those to add. A file removes none. */
  tags: string[];
  platform?: string;
}

export interface Plan {
  creates: Change[];
  updates: Change[];
  unchanged: number;
  errors: RowError[];
}

export interface PlanOptions {
  acceptsNearMisses: boolean;
  renames: boolean;
}

/** What a device reports anew as it is updated or moved, and what filters choose it by. */
const CHANGING: ImportedField[] = ["agent_version", "os_version", "application_id"];

/** An empty cell clears nothing, and an old export cannot make a device look silent or out of date. */
function differences(device: Known, values: Values): Values {
  const changed: Values = {};
  const isStale = values.last_seen_at && values.last_seen_at < (device.last_seen_at ?? "");
  for (const field of IMPORTED_FIELDS) {
    const [from, to] = [tidy(device[field] ?? ""), values[field]];
    if (isStale && from && CHANGING.includes(field)) continue;
    if (to && (field === "last_seen_at" ? to > from : to !== from)) changed[field] = to;
  }
  return changed;
}

/** Each claim is its description, a NUL and what is compared. */
function claim(noun: string, text: string | undefined, key = text): string[] {
  return text ? [`${noun} ${quoted(text)}\0${noun} ${key}`] : [];
}

const keyOfClaim = (claimed: string): string => claimed.slice(claimed.indexOf("\0"));

function identityClaims({ dev_eui, hardware_id, alias }: Values): string[] {
  if (dev_eui) return claim("DevEUI", dev_eui, keyFor("dev_eui", dev_eui));
  return hardware_id
    ? claim("serial number", hardware_id, keyFor("hardware_id", hardware_id, "near"))
    : claim("alias", alias);
}

/** Two rows with one alias are about one device unless both have a serial number. These pair the others up. */
function namesakeKey({ dev_eui, hardware_id, alias }: Values, side: "own" | "other"): string[] {
  return alias && !dev_eui ? [`${Boolean(hardware_id) === (side === "own")} ${alias}`] : [];
}

/** What no two rows may share. Our own export can hold two devices with one serial number. */
function claimsOf(row: ImportRow, { kind, device, values }: Change): string[] {
  return [
    ...claim("device", device?.alias, device?.id),
    ...(kind === "app" ? claim("hardware id", values.hardware_id) : []),
    ...(kind === "lorawan" ? claim("DevEUI", values.dev_eui) : []),
    ...(kind === "android" ? claim("alias", values.alias) : []),
    ...(kind === "android" && !(row.id && row.kind)
      ? identityClaims({ hardware_id: values.hardware_id })
      : []),
  ];
}

function changeFor(find: Finder<Known>, row: ImportRow, options: PlanOptions): Change | Fault {
  const device = identify(find, row, options.acceptsNearMisses);
  if (device && "reason" in device) return device;
  const refusal = device ? refuseChange(find, device, row) : refuseNew(row);
  if (refusal) return refusal;

  const kind = device?.kind ?? row.kind ?? (row.values.dev_eui ? "lorawan" : "android");
  const values = device ? differences(device, row.values) : { alias: row.name, ...row.values };
  if (device && !options.renames) delete values.alias;
  // A near miss finds the device, but the device knows best how its serial number is written.
  const isRespelled = device && find("hardware_id", values.hardware_id, "near").includes(device);
  if (isRespelled && device.id !== row.id) delete values.hardware_id;
  if (kind === "android" && find("alias", values.alias).some((other) => other.kind === "android")) {
    return fault("conflict", `Another device already has the alias ${quoted(values.alias ?? "")}.`);
  }
  const tags = row.tags.filter((tag) => !device?.tags.includes(tag));
  if (tags.length + (device?.tags.length ?? 0) > MAX_DEVICE_TAGS) {
    return fault("invalid_value", `The device would have over ${MAX_DEVICE_TAGS} tags.`);
  }
  // A replacement often takes over the name, and must not get the serial number or the tags of what it replaced.
  const hasItsSerial = device && find("hardware_id", row.values.hardware_id, "near").includes(device);
  const isNamesake = row.restores && device && device.id !== row.id && !row.values.dev_eui && !hasItsSerial;
  if (isNamesake && Object.keys(values).length + tags.length > 0) {
    return fault(
      "conflict",
      `Another device has the alias ${quoted(device.alias)} now. Rename that one first.`,
    );
  }
  return { row: row.row, kind, device, values, tags, platform: row.platform };
}

const seenAt = ({ values }: ImportRow): string => values.last_seen_at ?? "";
const byRow = (a: { row: number }, b: { row: number }): number => a.row - b.row;

/** What importing these rows would do. The preview and the import both come from here. */
export function planImport(find: Finder<Known>, read: ReadRows, options: PlanOptions): Plan {
  const plan: Plan = { creates: [], updates: [], unchanged: 0, errors: [...read.errors] };
  const claimedBy = new Map<string, ImportRow>();
  // A stale row must not stand in for a later one that was left out: a rule would take the device for silent.
  const leftOut = new Map<string, { row: number; seen: string }>();
  const leaveOut = (row: number, values: Values, seen: string): void => {
    for (const key of [...identityClaims(values).map(keyOfClaim), ...namesakeKey(values, "own")])
      leftOut.set(key, leftOut.get(key) ?? { row, seen });
  };
  for (const { row, values } of read.undated) leaveOut(row, values, "unknown, so perhaps later than any");

  const refuseRepeat = (row: ImportRow, change: Change): Fault | undefined => {
    for (const claimed of claimsOf(row, change)) {
      const [what, winner] = [claimed.split("\0")[0], claimedBy.get(keyOfClaim(claimed))];
      if (!winner) continue;
      const how = seenAt(winner) > seenAt(row) ? "has a later check-in for" : "already has";
      return fault("duplicate_row", `Row ${winner.row} ${how} the ${what}.`);
    }
    const later = [...identityClaims(row.values).map(keyOfClaim), ...namesakeKey(row.values, "other")]
      .flatMap((key) => leftOut.get(key) ?? [])
      .find(({ seen }) => seen > seenAt(row));
    return later && !change.device
      ? fault(
          "duplicate_row",
          `Row ${later.row} may have a later check-in for this device. Mend that row first.`,
        )
      : undefined;
  };

  // Where rows compete, the latest check-in wins, and between equals the first row.
  const latestFirst = read.rows.toSorted(
    (a, b) => Number(seenAt(a) < seenAt(b)) - Number(seenAt(a) > seenAt(b)),
  );
  for (const row of latestFirst) {
    const change = changeFor(find, row, options);
    const outcome = "reason" in change ? change : (refuseRepeat(row, change) ?? change);
    if ("reason" in outcome) {
      plan.errors.push({ row: row.row, ...outcome });
      if (!(row.id && row.kind)) leaveOut(row.row, row.values, seenAt(row));
      continue;
    }
    for (const claimed of claimsOf(row, outcome)) claimedBy.set(keyOfClaim(claimed), row);
    if (!outcome.device) plan.creates.push(outcome);
    else if (Object.keys(outcome.values).length + outcome.tags.length > 0) plan.updates.push(outcome);
    else plan.unchanged++;
  }
  for (const rows of [plan.creates, plan.updates, plan.errors]) rows.sort(byRow);
  return plan;
}
