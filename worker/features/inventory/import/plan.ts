import type { RowError } from "../../../contract/inventory/inventory.ts";
import { IMPORTED_FIELDS } from "../../../contract/inventory/values.ts";
import { quoted, tidy } from "../files/cells.ts";
import type { Finder } from "../lookup.ts";
import { identify, type Known, refuseChange, refuseNew } from "./identify.ts";
import { type Fault, fault, type ImportRow, type Values } from "./read-rows.ts";

export interface Change {
  row: number;
  /** Absent for a new device. */
  device?: Known;
  /** Only what differs from what is stored. */
  values: Values;
}

export interface Plan {
  creates: Change[];
  updates: Change[];
  unchanged: number;
  errors: RowError[];
}

/** An empty cell clears nothing, and an old export cannot make a device look silent. */
function differences(device: Known, values: Values): Values {
  const changed: Values = {};
  for (const field of IMPORTED_FIELDS) {
    const [from, to] = [tidy(device[field] ?? ""), values[field]];
    if (to && (field === "last_seen_at" ? to > from : to !== from)) changed[field] = to;
  }
  return changed;
}

/** What no two rows may share. Our own export can hold two devices with one serial number. */
function claimsOf(row: ImportRow, { device, values }: Change): string[] {
  const isAndroid = device ? device.kind === "android" : !values.dev_eui;
  return [
    device && `device ${quoted(device.alias)}\0${device.id}`,
    values.dev_eui && `DevEUI ${values.dev_eui}`,
    isAndroid && values.alias && `alias ${quoted(values.alias)}\0${values.alias}`,
    isAndroid &&
      !(row.id && row.kind) &&
      values.hardware_id &&
      `serial number ${quoted(values.hardware_id)}\0${values.hardware_id}`,
  ].filter((claim) => typeof claim === "string");
}

function changeFor(find: Finder<Known>, row: ImportRow): Change | Fault {
  const device = identify(find, row);
  if (device && "reason" in device) return device;
  const refusal = device ? refuseChange(device, row) : refuseNew(row);
  if (refusal) return refusal;

  const values = device ? differences(device, row.values) : { alias: row.name, ...row.values };
  const isAndroid = device ? device.kind === "android" : !values.dev_eui;
  if (isAndroid && values.alias && find("alias", values.alias).some(({ kind }) => kind === "android")) {
    return fault("conflict", `Another device already has the alias ${quoted(values.alias)}.`);
  }
  return { row: row.row, device, values };
}

/** What importing these rows would do. The preview and the import both come from here. */
export function planImport(find: Finder<Known>, rows: ImportRow[]): Plan {
  const plan: Plan = { creates: [], updates: [], unchanged: 0, errors: [] };
  const claimedBy = new Map<string, number>();
  for (const row of rows) {
    const change = changeFor(find, row);
    if ("reason" in change) {
      plan.errors.push({ row: row.row, ...change });
      continue;
    }
    const claims = claimsOf(row, change);
    const taken = claims.find((claim) => claimedBy.has(claim));
    if (taken) {
      const detail = `Row ${claimedBy.get(taken)} already has the ${taken.split("\0")[0]}.`;
      plan.errors.push({ row: row.row, ...fault("duplicate_row", detail) });
      continue;
    }
    for (const claim of claims) claimedBy.set(claim, row.row);
    if (!change.device) plan.creates.push(change);
    else if (Object.keys(change.values).length > 0) plan.updates.push(change);
    else plan.unchanged++;
  }
  return plan;
}
