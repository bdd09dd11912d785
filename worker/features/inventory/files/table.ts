import type { FileReading } from "../../../contract/inventory/inventory.ts";
import { type FileField, MAX_FILE_CELLS } from "../../../contract/inventory/values.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { quoted, shown } from "./cells.ts";
import { type Grid, invalidFile, type Row, tooManyRows } from "./grid.ts";
import { blankHeadings, type Column, type Header, identifies, repeatedHeading } from "./header.ts";
import type { OpenFile } from "./open.ts";

const MAX_REPORTED_COLUMNS = 200;
const KEY = /^[0-9a-f]{32}$/i;

export interface FieldRow {
  number: number;
  /** Only cells that have text, as they were written. */
  cells: Partial<Record<FileField, string>>;
  /** It has more or fewer cells than the header, and they may stand under the wrong headings. */
  hasSlipped?: true;
}

function keep<Kept>(grid: Grid, maxRows: number, pick: (row: Row) => Kept | undefined): Kept[] {
  const rows: Kept[] = [];
  grid((row) => {
    const kept = pick(row);
    return kept === undefined || rows.push(kept) <= maxRows;
  });
  if (rows.length > maxRows) throw tooManyRows(maxRows);
  if (rows.length === 0) throw invalidFile("The file names no device. Check that it is the right one.");
  return rows;
}

/** The rows below the header, by field. Every other column is dropped here, so it can never be stored. */
export function readFields(file: OpenFile, header: Header, columns: Column[], maxRows: number): FieldRow[] {
  if (!columns.some(identifies)) {
    throw askForColumns(
      file,
      "No column is known to hold an alias, a serial number, a DevEUI or an id. Say which does.",
    );
  }
  const [first, second] = repeatedHeading(columns);
  if (first && second) {
    throw askForColumns(
      file,
      `Columns ${first.index + 1} and ${second.index + 1} are both called ${quoted(first.name)}. Remove or rename one, or say which to read.`,
    );
  }
  const headings = header.row.cells;
  const hasKeys = headings.some((name) => /key|secret|token/i.test(name));
  return keep(file.grid, maxRows, ({ number, cells }) => {
    // Files that were joined end to end repeat their header.
    if (number <= header.row.number || headings.every((name, index) => name === cells[index]))
      return undefined;
    const row: FieldRow = { number, cells: {} };
    for (const { field, index } of columns) if (cells[index]) row.cells[field] ??= cells[index];
    // In a row that lacks a cell, a device's key can slip into a column that is stored.
    if (
      hasKeys &&
      cells.length < headings.length &&
      Object.values(row.cells).some((cell) => KEY.test(cell))
    ) {
      return { number, cells: {}, hasSlipped: true };
    }
    if (cells.findLastIndex(Boolean) >= headings.length) row.hasSlipped = true;
    return row;
  });
}

/** The rows of a file that has no header, without the columns that are empty throughout. */
export function readBare(grid: Grid, maxRows: number): Row[] {
  const used = new Set<number>();
  let count = 0;
  const rows = keep(grid, maxRows, (row) => {
    count += row.cells.length;
    if (count > MAX_FILE_CELLS) {
      throw new ApiError(
        "TooLarge",
        `The file has over ${formatCount(MAX_FILE_CELLS)} cells and no header. Add one.`,
      );
    }
    for (const [index, cell] of row.cells.entries()) if (cell) used.add(index);
    return row;
  });
  for (const row of rows) row.cells = row.cells.filter((_, index) => used.has(index));
  return rows;
}

export function describeFile(
  { encoding, sheet, sheets, warnings, header, top }: OpenFile,
  used: Column[],
): FileReading {
  // A column can be read as two fields, and the later one is the more telling.
  const taken = new Map(used.map(({ index, field }) => [index, field]));
  const all = (header?.row.cells ?? blankHeadings(top))
    .slice(0, MAX_REPORTED_COLUMNS)
    .map((name, index) => ({ name: shown(name), field: taken.get(index) ?? null }));
  return {
    encoding,
    sheet,
    sheets,
    header_row: header?.row.number || null,
    columns: used
      .toSorted((a, b) => a.index - b.index)
      .map(({ name, field }) => ({ name: shown(name), field })),
    ignored_columns: all.flatMap(({ name, field }) => (name && !field ? name : [])),
    all_columns: all,
    warnings,
  };
}

/** A refusal that the user can answer by saying which column is which, so it tells what columns there are. */
export function askForColumns(file: OpenFile, message: string): ApiError {
  return new ApiError("InvalidFile", message, {
    fields: { file: describeFile(file, file.header?.columns ?? []) },
  });
}
