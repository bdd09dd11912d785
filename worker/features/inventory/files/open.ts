import type { FileReading } from "../../../contract/inventory/inventory.ts";
import { TOP_ROWS } from "../../../contract/inventory/values.ts";
import { unpack } from "./archive.ts";
import { isDamaged, quoted } from "./cells.ts";
import { DELIMITERS, delimitedGrid, WHOLE_LINES } from "./delimited.ts";
import { startsWith, toUtf8 } from "./encoding.ts";
import { firstRows, type Grid, invalidFile, type Row } from "./grid.ts";
import { findHeader, type Header, type Layout, settleColumns } from "./header.ts";
import { looksLikeJson, readJsonTable } from "./json.ts";
import { readWorkbook, type Workbook } from "./workbook.ts";

/** The header and the delimiter are looked for within this too. */
const TOP_BYTES = 256_000;

interface Guess extends Pick<FileReading, "encoding" | "sheet" | "sheets" | "warnings"> {
  grid: Grid;
  header?: Header;
  /** For text that was split with no header to confirm it: the same text, one cell a line. */
  lines?: Grid;
  isDeleteExport?: boolean;
}

export interface OpenFile extends Guess {
  /** Its first rows. */
  top: Row[];
}

interface Choice extends Layout {
  sheet?: string;
  /** Without a name, pass over sheets that have no header, such as a cover. */
  preferHeader?: boolean;
}

/** A wrong delimiter can make quotation marks look unbalanced, which says nothing about the file. */
function topOf(grid: Grid): Row[] {
  const rows: Row[] = [];
  try {
    grid((row) => rows.push(row) < TOP_ROWS);
  } catch {
    // The full reading meets the fault again if it is real.
  }
  return rows;
}

/** The share of rows that the delimiter splits, other than at a number's decimal comma. */
function splitShare(rows: Row[], delimiter: string): number {
  const split = rows.filter(({ cells }) => cells.length > 1 && !isDamaged(cells.join(delimiter)));
  return split.length / Math.max(rows.length, 1);
}

function openText(file: Uint8Array, layout: Layout): Guess {
  const { utf8, encoding } = toUtf8(file);
  const warnings =
    encoding === "windows-1252"
      ? ["The file is not UTF-8, so it was read as Windows-1252. If letters look wrong, save it as UTF-8."]
      : [];
  const text = { encoding, sheet: null, sheets: [], warnings };
  if (looksLikeJson(utf8)) return { ...text, ...readJsonTable(utf8) };
  const lines = delimitedGrid(utf8, WHOLE_LINES);
  const topAt = (delimiter: string): Row[] => topOf(delimitedGrid(utf8.subarray(0, TOP_BYTES), delimiter));
  const readings = DELIMITERS.map((delimiter) => {
    const grid = delimitedGrid(utf8, delimiter);
    const top = topAt(delimiter);
    return { grid, share: splitShare(top, delimiter), header: findHeader(top, layout) };
  });
  const [headed] = readings
    .filter(({ header }) => header && header.row.cells.length > 1)
    .sort((a, b) => (b.header?.columns.length ?? 0) - (a.header?.columns.length ?? 0) || b.share - a.share);
  if (headed) return { ...text, grid: headed.grid, header: headed.header };

  const header = findHeader(topAt(WHOLE_LINES), layout);
  // A title or a short last line may be whole, but most rows must split.
  const [split] = readings.filter(({ share }) => !header && share >= 0.5).sort((a, b) => b.share - a.share);
  return split ? { ...text, grid: split.grid, lines } : { ...text, grid: lines, header };
}

function openSheet({ sheets, hidesRows }: Workbook, choice: Choice): Guess {
  const headed = sheets.map((sheet) => ({
    ...sheet,
    header: findHeader(firstRows(sheet.grid, TOP_ROWS), choice),
  }));
  const names = sheets.map(({ name }) => name);
  const chosen = choice.sheet
    ? headed.find(({ name }) => name === choice.sheet)
    : (headed.find(({ header }) => header && choice.preferHeader) ?? headed[0]);
  if (names.length === 0) throw invalidFile("The workbook is empty.");
  if (!chosen) throw invalidFile(`sheet: the sheets with data are ${names.map(quoted).join(", ")}.`);

  const warnings = hidesRows
    ? ["The workbook has hidden or filtered rows. They are read like the others."]
    : [];
  if (names.length > 1 && !choice.sheet) {
    warnings.push(`The workbook has ${names.length} sheets, and only ${quoted(chosen.name)} was read.`);
  }
  return {
    grid: chosen.grid,
    header: chosen.header,
    encoding: null,
    sheet: chosen.name,
    sheets: names,
    warnings,
  };
}

async function guess(file: Uint8Array, choice: Choice): Promise<Guess> {
  if (!startsWith(file, 0x50, 0x4b, 3, 4)) return openText(file, choice);
  const parts = unpack(file);
  if ("xl/workbook.xml" in parts) return openSheet(await readWorkbook(parts), choice);
  // Intune hands out its CSV in a zip file.
  const [only, ...others] = Object.keys(parts).filter((name) => !name.startsWith("xl/"));
  const text = only && others.length === 0 && parts[only];
  if (text) return openText(text, choice);
  throw invalidFile(
    "This is neither an .xlsx workbook nor a zip file with one CSV. Save it as .xlsx or CSV.",
  );
}

/** Tells a file's form from its bytes, never from its name or its declared type. */
export async function openFile(bytes: Uint8Array, choice: Choice): Promise<OpenFile> {
  const file = await guess(bytes, choice);
  const top = topOf(file.grid);
  return { ...file, top, header: settleColumns(file.header, top, choice, file.warnings) };
}
