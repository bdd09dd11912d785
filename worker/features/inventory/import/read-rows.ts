import { isUuid } from "../../../contract/fields.ts";
import { normalizeDevEui } from "../../../contract/fleet/dev-eui.ts";
import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import type { RowError } from "../../../contract/inventory/inventory.ts";
import { type DateOrder, MAX_IMPORT_ROWS } from "../../../contract/inventory/values.ts";
import { quoted, unguard } from "../files/cells.ts";
import { type Header, headerAt } from "../files/header.ts";
import { soundsLikeCheckIn, soundsLikeOtherTime } from "../files/headings.ts";
import type { OpenFile } from "../files/open.ts";
import { askForColumns, type FieldRow, readBare, readFields } from "../files/table.ts";
import { inferDateOrder, readTime } from "../files/times.ts";
import { type Fault, fault, type ImportRow, readRow, type Values } from "./read-row.ts";

const DAY_MS = 86_400_000;
const MAX_NAMED_COLUMNS = 5;

export interface ReadRows {
  rows: ImportRow[];
  errors: RowError[];
  /** Rows with an error and a check-in, as far as they say which device they are about. */
  undated: { row: number; values: Values }[];
}

/** Jamf can export one bare column of serial numbers. Any other file has to say what its columns are. */
function readSerials(file: OpenFile): FieldRow[] {
  const rows = readBare(file.grid, MAX_IMPORT_ROWS);
  const serials = rows.map(({ cells }) => cells[0] ?? "");
  const hasOtherHeading = rows.slice(0, 1).some((row) => headerAt(row).columns.length > 0);
  if (hasOtherHeading || rows.some(({ cells }) => cells.length > 1) || serials.every(isUuid)) {
    throw askForColumns(
      file,
      "The file has no header that names a column such as alias, serial number or dev_eui. Add one above the first device, or say which column is which.",
    );
  }
  if (serials.every(normalizeDevEui)) {
    throw askForColumns(
      file,
      "The file has no header, and its values could be DevEUIs or serial numbers. Add dev_eui or serial as a first line, or say which they are.",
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

/** People delete by last check-in, so a column that may hold it is never dropped in silence. */
function warnOfUnusedTimes({ top, warnings }: OpenFile, { row, columns }: Header): void {
  const hasCheckIn = columns.some(({ field }) => field === "last_seen_at");
  const holdsTimes = (index: number): boolean =>
    top.some(({ cells: { [index]: cell = "" } }) => {
      // A short number may be anything, though a spreadsheet could mean a day by it.
      const time = /^[\d.]{1,9}$/.test(cell) ? "invalid" : readTime(cell);
      return time === "ambiguous" || (typeof time === "number" && time < Date.now() + DAY_MS);
    });
  const unused = row.cells.flatMap((name, index) => {
    if (columns.some((column) => column.index === index)) return [];
    const isLikely =
      soundsLikeCheckIn(name) || (!hasCheckIn && !soundsLikeOtherTime(name) && holdsTimes(index));
    return isLikely ? quoted(name || `#${index + 1}`) : [];
  });
  for (const name of unused.slice(0, MAX_NAMED_COLUMNS)) {
    warnings.push(
      `The column ${name} looks like a check-in time, but was not read. If it is the last check-in, choose it as that.`,
    );
  }
}

function identityOf({ cells }: FieldRow): Values {
  const [dev_eui, serial, alias] = [cells.dev_eui, cells.hardware_id, cells.alias].map(
    (cell) => cell && unguard(cell),
  );
  return { dev_eui, hardware_id: isPlaceholderSerial(serial ?? "") ? undefined : serial, alias };
}

/** Only a device that was deleted here brings its platform back. */
function platformsOf({ grid, header, isDeleteExport }: OpenFile): Map<number, string | undefined> {
  const platforms = new Map<number, string | undefined>();
  const index = header?.row.cells.indexOf("platform") ?? -1;
  if (isDeleteExport) grid(({ number, cells }) => Boolean(platforms.set(number, cells[index] || undefined)));
  return platforms;
}

export function readRows(file: OpenFile, dateOrder?: DateOrder): ReadRows {
  const { header } = file;
  const given = header ? readFields(file, header, header.columns, MAX_IMPORT_ROWS) : readSerials(file);
  if (!header) file.warnings.push("The file has no header, so its lines were read as serial numbers.");
  else if (!file.isDeleteExport) warnOfUnusedTimes(file, header);
  const order = dateOrder ?? inferDateOrder(given.flatMap(({ cells }) => cells.last_seen_at ?? []));
  const platforms = platformsOf(file);
  const read: ReadRows = { rows: [], errors: [], undated: [] };
  for (const row of given) {
    const stray = header ? refuseTotal(row, row === given.at(-1)) : refuseWords(row, row === given[0]);
    const outcome = file.isDeleteExport ? readRow(row, order, true) : (stray ?? readRow(row, order, false));
    if (!("reason" in outcome)) read.rows.push({ ...outcome, platform: platforms.get(row.number) });
    else {
      read.errors.push({ row: row.number, ...outcome });
      if (row.cells.last_seen_at) read.undated.push({ row: row.number, values: identityOf(row) });
    }
  }
  return read;
}
