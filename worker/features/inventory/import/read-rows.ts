import { isUuid } from "../../../contract/fields.ts";
import { DEV_EUI_FORM, normalizeDevEui } from "../../../contract/fleet/dev-eui.ts";
import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import { DEVICE_KINDS, type DeviceKind } from "../../../contract/fleet/values.ts";
import type { RowError } from "../../../contract/inventory/inventory.ts";
import {
  type DateOrder,
  IMPORTED_FIELDS,
  type ImportedField,
  MAX_IMPORT_ROWS,
  type RowFault,
} from "../../../contract/inventory/values.ts";
import { MAX_NAME_CHARS } from "../../../contract/limits.ts";
import { isDamaged, isReformatted, quoted, unguard } from "../files/cells.ts";
import { invalidFile } from "../files/grid.ts";
import type { OpenFile } from "../files/open.ts";
import { type FieldRow, readBare, readFields } from "../files/table.ts";
import { inferDateOrder, readTime } from "../files/times.ts";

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
  return field === "hardware_id" && isPlaceholderSerial(text) ? undefined : text;
}

function readRow({ number, cells, overflows }: FieldRow, order: DateOrder | undefined): ImportRow | Fault {
  if (overflows) {
    return fault(
      "invalid_value",
      "The row has more cells than the header. Quote values that contain the delimiter.",
    );
  }
  const kind = DEVICE_KINDS.find((name) => name === cells.kind?.toLowerCase());
  if (cells.kind && !kind) {
    return fault("invalid_value", `kind ${quoted(cells.kind)} is not one of ${DEVICE_KINDS.join(", ")}.`);
  }
  const values: Values = {};
  for (const field of IMPORTED_FIELDS) {
    const value = cells[field] && readValue(field, cells[field], order);
    if (typeof value === "object") return value;
    if (value) values[field] = value;
  }
  const id = cells.id && isUuid(cells.id) ? cells.id.toLowerCase() : undefined;
  // The Things Stack's id is a name. Fleet's is a row number, and it has no DevEUI.
  const ownName = values.dev_eui && !id && cells.id && readValue("alias", cells.id, order);
  const name = values.alias ?? (typeof ownName === "string" ? ownName : undefined);
  return { row: number, id, kind, name: name || (values.dev_eui ?? values.hardware_id), values };
}

/** Jamf can export one bare column of serial numbers. Any other file has to say what its columns are. */
function readSerials({ grid }: OpenFile): FieldRow[] {
  const rows = readBare(grid, MAX_IMPORT_ROWS);
  const serials = rows.map(({ cells }) => cells[0] ?? "");
  if (rows.some(({ cells }) => cells.length > 1) || serials.every(isUuid)) {
    throw invalidFile(
      "The file has no header that names a column such as alias, serial number or dev_eui. Add one above the first device.",
    );
  }
  if (serials.every(normalizeDevEui)) {
    throw invalidFile(
      "The file has no header, and its values could be DevEUIs or serial numbers. Add dev_eui or serial as a first line.",
    );
  }
  return rows.map(({ number }, index) => ({ number, cells: { hardware_id: serials[index] } }));
}

/** In a bare column: a title, or a heading that we do not know. */
function refuseWords({ cells: { hardware_id = "" } }: FieldRow, isFirst: boolean): Fault | undefined {
  if (!/[\s{}<>]/.test(hardware_id) && !(isFirst && /^\p{L}\p{Ll}+$/u.test(hardware_id))) return undefined;
  return fault(
    "invalid_value",
    `${quoted(hardware_id)} is not a serial number. If these are names, add alias as a first line.`,
  );
}

function refuseTotal({ cells }: FieldRow, isLast: boolean): Fault | undefined {
  const first = cells.id ?? cells.alias ?? cells.hardware_id ?? "";
  if (!isLast || !/^((grand )?totals?|sum)(:.*| \d+)?$/i.test(first)) return undefined;
  return fault("invalid_value", `${quoted(first)} looks like the table's total, and not like a device.`);
}

export function readRows(file: OpenFile, dateOrder?: DateOrder): { rows: ImportRow[]; errors: RowError[] } {
  const { grid, header } = file;
  const given = header ? readFields(grid, header, header.columns, MAX_IMPORT_ROWS) : readSerials(file);
  if (!header) file.warnings.push("The file has no header, so its lines were read as serial numbers.");
  const order = dateOrder ?? inferDateOrder(given.flatMap(({ cells }) => cells.last_seen_at ?? []));
  const rows: ImportRow[] = [];
  const errors: RowError[] = [];
  for (const row of given) {
    const stray = header ? refuseTotal(row, row === given.at(-1)) : refuseWords(row, row === given[0]);
    const read = stray ?? readRow(row, order);
    if ("reason" in read) errors.push({ row: row.number, ...read });
    else rows.push(read);
  }
  return { rows, errors };
}
