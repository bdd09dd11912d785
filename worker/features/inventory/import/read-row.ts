import { isUuid } from "../../../contract/fields.ts";
import { DEV_EUI_FORM, normalizeDevEui } from "../../../contract/fleet/dev-eui.ts";
import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import { normalizeTag, TAG_FORM } from "../../../contract/fleet/tag.ts";
import { DEVICE_KINDS, type DeviceKind } from "../../../contract/fleet/values.ts";
import type { RowError } from "../../../contract/inventory/inventory.ts";
import {
  type DateOrder,
  IMPORTED_FIELDS,
  type ImportedField,
  type RowFault,
} from "../../../contract/inventory/values.ts";
import { MAX_NAME_CHARS } from "../../../contract/limits.ts";
import { guard, isDamaged, isReformatted, quoted, tidy, unguard } from "../files/cells.ts";
import type { FieldRow } from "../files/table.ts";
import { readTime } from "../files/times.ts";

const CLOCK_SKEW_MS = 5 * 60_000;

export type Values = Partial<Record<ImportedField, string>>;

export interface ImportRow {
  row: number;
  /** Set only if it has the form of one of our ids. */
  id?: string;
  kind?: DeviceKind;
  /** What a new device is called if the row gives no alias. */
  name?: string;
  values: Values;
  tags: string[];
  /** It is from the export made before a delete. */
  restores: boolean;
  platform?: string;
}

export type Fault = Omit<RowError, "row">;

export function fault(reason: RowFault, detail: string): Fault {
  return { reason, detail };
}

function readLastSeen(cell: string, order: DateOrder | undefined): string | undefined | Fault {
  const time = readTime(cell, order);
  if (time === "never") return undefined;
  if (time === "ambiguous") {
    return fault(
      "ambiguous_date",
      `${quoted(cell)} could have its day or its month first. Set the date order.`,
    );
  }
  if (time === "invalid") {
    return fault("invalid_value", `${quoted(cell)} is not a time. Write it as 2026-01-31 09:00:00.`);
  }
  // It would keep a silent device online, and no heartbeat could correct it.
  if (time > Date.now() + CLOCK_SKEW_MS) {
    return fault("invalid_value", `${quoted(cell)} is in the future. A time without a zone is read as UTC.`);
  }
  return new Date(time).toISOString();
}

function readValue(
  field: ImportedField,
  cell: string,
  order: DateOrder | undefined,
): string | undefined | Fault {
  const text = unguard(cell);
  if (field === "last_seen_at") return readLastSeen(text, order);
  if (isDamaged(cell) || (field === "hardware_id" && isReformatted(cell))) {
    return fault(
      "damaged_value",
      `${field} ${quoted(cell)} was damaged by a spreadsheet, which took it for a number. Use the original export. If the value is right, put an apostrophe before it.`,
    );
  }
  if (field === "dev_eui") {
    return (
      normalizeDevEui(text) ?? fault("invalid_value", `${quoted(text)} is not a DevEUI: ${DEV_EUI_FORM}.`)
    );
  }
  if (
    text.length > MAX_NAME_CHARS &&
    (text.length > 2 * MAX_NAME_CHARS || [...text].length > MAX_NAME_CHARS)
  ) {
    return fault("invalid_value", `${field} ${quoted(text)} has over ${MAX_NAME_CHARS} characters.`);
  }
  return text;
}

function readTags(cell = ""): string[] | Fault {
  const given = unguard(cell)
    .split(/[,;\r\n]/)
    .map(tidy)
    .filter(Boolean);
  const bad = given.find((text) => !normalizeTag(text));
  if (bad) return fault("invalid_value", `${quoted(bad)} is not a tag, which has ${TAG_FORM}.`);
  return [...new Set(given.flatMap((text) => normalizeTag(text) ?? []))];
}

export function readRow(
  { number, cells, hasSlipped }: FieldRow,
  order: DateOrder | undefined,
  restores: boolean,
): ImportRow | Fault {
  if (hasSlipped) {
    return fault(
      "invalid_value",
      "The row does not have as many cells as the header. Quote values that contain the delimiter.",
    );
  }
  const kind = DEVICE_KINDS.find((name) => name === cells.kind?.toLowerCase());
  if (cells.kind && !kind) {
    return fault(
      "invalid_value",
      `kind ${quoted(cells.kind)} is not one of ${DEVICE_KINDS.join(", ")}. If the column means something else, ignore it.`,
    );
  }
  const values: Values = {};
  for (const field of IMPORTED_FIELDS) {
    // No spreadsheet has touched that export, so what looks damaged in it is what the device sent.
    const value = cells[field] && readValue(field, restores ? guard(cells[field]) : cells[field], order);
    if (typeof value === "object") return value;
    if (value) values[field] = value;
  }
  if (kind !== "app" && isPlaceholderSerial(values.hardware_id ?? "")) delete values.hardware_id;
  const tags = readTags(cells.tags);
  if ("reason" in tags) return tags;
  const id = cells.id && isUuid(cells.id) ? cells.id.toLowerCase() : undefined;
  // The Things Stack's id is a name. Fleet's is a row number, and it has no DevEUI.
  const ownName = values.dev_eui && !id && cells.id && readValue("alias", cells.id, order);
  const name = values.alias ?? (typeof ownName === "string" ? ownName : undefined);
  return {
    row: number,
    id,
    kind,
    name: name || (values.dev_eui ?? values.hardware_id),
    values,
    tags,
    restores,
  };
}
