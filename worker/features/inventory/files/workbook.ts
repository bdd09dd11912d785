import { type Unzipped, zipSync } from "fflate";
import readXlsxFile from "read-excel-file/universal";
import { MAX_FILE_CELLS } from "../../../contract/inventory/values.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { cellText, numberText } from "./cells.ts";
import { firstRows, type Grid, invalidFile } from "./grid.ts";

export interface Workbook {
  /** Those that are not empty. */
  sheets: { name: string; grid: Grid }[];
  hidesRows: boolean;
}

/** The library fills the whole rectangle up to the farthest cell, so one stray cell could use up the memory. */
function survey(sheet: Uint8Array): { cells: number; hidesRows: boolean } {
  const xml = Buffer.from(sheet.buffer, sheet.byteOffset, sheet.length).toString("latin1");
  let [height, width, hidesRows] = [0, 1, false];
  for (const [tag, name] of xml.matchAll(/<(?:[\w.-]+:)?(row|c)\s[^<>]*>/g)) {
    const [, letters = "", row = "0"] = /\sr\s*=\s*["']([^\d"']*)([^"']*)/.exec(tag) ?? [];
    height = Math.max(height, Number(row));
    if (name === "row") hidesRows ||= /\shidden="(1|true)"/.test(tag);
    else if (!tag.endsWith("/>")) {
      const column = [...letters].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0);
      width = Math.max(width, column);
    }
  }
  return { cells: height * width, hidesRows };
}

/** A time is stored as a fraction of a day, so a whole second can come out a millisecond short. */
function valueText(value: unknown): string {
  if (!(value instanceof Date)) return cellText(value);
  const second = Math.round(value.getTime() / 1000) * 1000;
  return (Math.abs(second - value.getTime()) <= 1 ? new Date(second) : value).toJSON() ?? "Invalid date";
}

function toGrid(rows: unknown[][]): Grid {
  return (visit) => {
    for (const [index, row] of rows.entries()) {
      const cells = row.map(valueText);
      if (cells.some(Boolean) && !visit({ number: index + 1, cells })) return;
    }
  };
}

/** Takes the parts out of `parts`, so that they can be freed while the sheets are read. */
function repack(parts: Unzipped): ArrayBuffer {
  // Uncompressed, since the library unpacks a large part in a web worker, which a Worker cannot start.
  const zip = zipSync(parts, { level: 0 });
  for (const name of Object.keys(parts)) delete parts[name];
  return zip.buffer as ArrayBuffer;
}

export async function readWorkbook(parts: Unzipped): Promise<Workbook> {
  const surveys = Object.entries(parts).flatMap(([name, xml]) =>
    /sharedStrings/i.test(name) ? [] : survey(xml),
  );
  const cells = surveys.reduce((sum, sheet) => sum + sheet.cells, 0);
  if (!(cells <= MAX_FILE_CELLS)) {
    throw new ApiError(
      "TooLarge",
      `The workbook spans over ${formatCount(MAX_FILE_CELLS)} cells, empty ones included. Copy the table to a new workbook, or save it as CSV.`,
    );
  }
  const sheets = await readXlsxFile(repack(parts), { parseNumber: numberText }).catch(() => {
    throw invalidFile("The workbook is damaged. Save it again as .xlsx, or as CSV.");
  });
  return {
    sheets: sheets
      .map(({ sheet, data }) => ({ name: sheet, grid: toGrid(data) }))
      .filter(({ grid }) => firstRows(grid, 1).length > 0),
    hidesRows: surveys.some((sheet) => sheet.hidesRows),
  };
}
