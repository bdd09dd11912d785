import { sql } from "drizzle-orm";
import { isPlaceholderSerial } from "../../../contract/fleet/serial.ts";
import { type Identifier, MAX_LIST_ENTRIES } from "../../../contract/inventory/values.ts";
import { queryRows } from "../../../db/client.ts";
import { formatCount } from "../../../platform/errors.ts";
import type { Database } from "../../../platform/services.ts";
import { isDamaged, unguard } from "../files/cells.ts";
import { type Row, tooManyRows } from "../files/grid.ts";
import { type Column, type Header, identifies } from "../files/header.ts";
import type { OpenFile } from "../files/open.ts";
import { readBare, readFields } from "../files/table.ts";
import { createFinder, type Finder, hasIdentifier, type Identified } from "../lookup.ts";
import { type Match, matchEntry, matchRow, nearlyNamedBy, searchText } from "./match.ts";

/** Room for a full list in which some entries name several devices. */
const MAX_CANDIDATES = 1.2 * MAX_LIST_ENTRIES;
/** Without a header, the layout is judged by this many rows, spread over the file. */
const SAMPLED_ROWS = 200;

export type LookUp = (cellsOf: (field: Identifier) => (string | undefined)[]) => Promise<Finder<Identified>>;

export function lookUpIn(db: Database, projectId: string): LookUp {
  return async (cellsOf) => {
    const wanted = hasIdentifier(projectId, (field) => cellsOf(field).map((cell) => searchText(field, cell)));
    const query = sql`select id, kind, alias, hardware_id, dev_eui from devices where ${wanted} limit ${MAX_CANDIDATES + 1}`;
    return createFinder(await queryRows<Identified>(db, query), MAX_CANDIDATES);
  };
}

export function identifyingColumns(header: Header | undefined): Column[] {
  return header?.columns.filter(identifies) ?? [];
}

async function matchEntries(lookUp: LookUp, cells: (string | undefined)[]): Promise<Match[]> {
  const entries = cells.filter((cell) => cell !== undefined).filter(Boolean);
  if (entries.length > MAX_LIST_ENTRIES) throw tooManyRows(MAX_LIST_ENTRIES);
  const find = await lookUp(() => entries);
  return entries.map((entry) => matchEntry(find, entry));
}

async function matchHeaded(lookUp: LookUp, file: OpenFile, header: Header): Promise<Match[]> {
  const columns = identifyingColumns(header);
  const rows = readFields(file, header, columns, MAX_LIST_ENTRIES);
  const blank = rows.filter(({ cells }) => Object.keys(cells).length === 0);
  if (blank[0]) {
    file.warnings.push(
      `Rows that name no device were passed over: ${formatCount(blank.length)}, from row ${blank[0].number}.`,
    );
  }
  // People call any identifier an id, so a lone column of that name may hold any.
  if (columns.every(({ field }) => field === "id")) {
    return matchEntries(
      lookUp,
      rows.map(({ cells }) => cells.id),
    );
  }
  const find = await lookUp((field) => rows.map(({ cells }) => cells[field]));
  return rows
    .map((row): Match => {
      if (!row.hasSlipped) return matchRow(find, row);
      // An unquoted comma has cut a name short, and what is left of it may be another device's. Past the first
      // column, a cell may have slipped in from one that must not be repeated.
      const first = columns.find(({ index }) => index === 0);
      return { entry: (first && row.cells[first.field]) ?? `Row ${row.number}`, outcome: "ambiguous" };
    })
    .filter(({ entry }) => entry);
}

function sampleOf(rows: Row[]): Row[] {
  const step = Math.ceil(rows.length / SAMPLED_ROWS);
  return rows.filter((_, index) => index % step === 0);
}

/** The file's lines, unless only a delimiter makes sense of its quotation marks. */
function wholeLines({ lines }: OpenFile): Row[] {
  try {
    return lines ? readBare(lines, MAX_LIST_ENTRIES) : [];
  } catch {
    return [];
  }
}

/** With no header, a comma may part two entries or be part of a name. Only the fleet can tell which. */
async function matchBare(lookUp: LookUp, file: OpenFile): Promise<Match[]> {
  const rows = readBare(file.grid, MAX_LIST_ENTRIES);
  const firstCells = (of: Row[]): (string | undefined)[] => of.map(({ cells }) => cells[0]);
  if (rows.every(({ cells }) => cells.length === 1)) return matchEntries(lookUp, firstCells(rows));

  const [lines, sample] = [wholeLines(file), sampleOf(rows)];
  const sampledLines = firstCells(sampleOf(lines));
  const probe = await lookUp(() => [
    ...sampledLines,
    ...(rows.length > 1 ? sample : []).flatMap((row) => row.cells),
  ]);
  if (sampledLines.some((line = "") => isDamaged(line) || nearlyNamedBy(probe, line).length > 0)) {
    return matchEntries(lookUp, firstCells(lines));
  }
  if (rows.length === 1) return matchEntries(lookUp, rows[0]?.cells ?? []);

  // Beside other columns, this is far more likely a missing serial number than someone's name or DevEUI.
  const telling = (cell: string | undefined): string | undefined =>
    cell && !isPlaceholderSerial(unguard(cell)) ? cell : undefined;
  const width = Math.max(...sample.map(({ cells }) => cells.length));
  const [best = 0, ...others] = Array.from({ length: width }, (_, index) => ({
    index,
    hits: new Set(sample.flatMap(({ cells }) => nearlyNamedBy(probe, telling(cells[index])))).size,
  }))
    .filter(({ hits }) => hits > 0)
    .sort((a, b) => b.hits - a.hits)
    .map(({ index }) => index);
  file.warnings.push(
    `The file has no header, so each row was taken as one device, named in column ${best + 1}.`,
  );
  const find = await lookUp(() =>
    rows.flatMap(({ cells }) => [best, ...others].map((index) => cells[index])),
  );
  const serials = others.find((index) =>
    sample.some(
      ({ cells }) => probe("hardware_id", searchText("hardware_id", cells[index]), "near").length > 0,
    ),
  );
  return rows.map(({ number, cells }): Match => {
    const [entry, ...rest] = [best, ...others].map((index) => telling(cells[index]));
    // Only the columns that name devices are repeated: another may hold a key or a person's name.
    if (!entry) return { entry: rest.find(Boolean) || cells[best] || `Row ${number}`, outcome: "not_found" };
    return matchEntry(find, entry, { cells: rest, serial: cells[serials ?? -1] });
  });
}

/** What each entry of the file names, in at most two lookups. */
export function matchFile(lookUp: LookUp, file: OpenFile): Promise<Match[]> {
  return file.header ? matchHeaded(lookUp, file, file.header) : matchBare(lookUp, file);
}
