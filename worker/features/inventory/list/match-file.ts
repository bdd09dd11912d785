import { sql } from "drizzle-orm";
import { MAX_LIST_ENTRIES } from "../../../contract/inventory/values.ts";
import { queryRows } from "../../../db/client.ts";
import type { Database } from "../../../platform/services.ts";
import { isDamaged } from "../files/cells.ts";
import type { Row } from "../files/grid.ts";
import { type Column, type Header, IDENTIFIERS, type Identifier } from "../files/header.ts";
import type { OpenFile } from "../files/open.ts";
import { readBare, readFields, tooManyRows } from "../files/table.ts";
import { createFinder, type Finder, hasIdentifier, type Identified } from "../lookup.ts";
import { type Match, matchEntry, matchRow, namedBy, searchText } from "./match.ts";

/** Room for a full list in which some entries name several devices. */
const MAX_CANDIDATES = 1.2 * MAX_LIST_ENTRIES;
/** Without a header, the layout is judged by this many rows, spread over the file. */
const SAMPLED_ROWS = 200;

export type LookUp = (cellsOf: (field: Identifier) => (string | undefined)[]) => Promise<Finder<Identified>>;

export function lookUpIn(db: Database, projectId: string): LookUp {
  return async (cellsOf) => {
    const wanted = hasIdentifier(projectId, (field) => cellsOf(field).map(searchText));
    const query = sql`select id, alias, hardware_id, dev_eui from devices where ${wanted} limit ${MAX_CANDIDATES + 1}`;
    return createFinder(await queryRows<Identified>(db, query), MAX_CANDIDATES);
  };
}

export function identifyingColumns(header: Header | undefined): Column[] {
  return header?.columns.filter(({ field }) => IDENTIFIERS.some((name) => name === field)) ?? [];
}

async function matchEntries(lookUp: LookUp, cells: (string | undefined)[]): Promise<Match[]> {
  const entries = cells.filter((cell) => cell !== undefined).filter(Boolean);
  if (entries.length > MAX_LIST_ENTRIES) throw tooManyRows(MAX_LIST_ENTRIES);
  const find = await lookUp(() => entries);
  return entries.map((entry) => matchEntry(find, entry));
}

async function matchHeaded(lookUp: LookUp, file: OpenFile, header: Header): Promise<Match[]> {
  const columns = identifyingColumns(header);
  const rows = readFields(file.grid, header, columns, MAX_LIST_ENTRIES);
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
      const match = matchRow(find, row);
      // An unquoted comma has cut a name short, and what is left of it may be another device's.
      return row.overflows ? { entry: Object.values(row.cells).join(" "), outcome: "ambiguous" } : match;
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
  if (sampledLines.some((line = "") => isDamaged(line) || namedBy(probe, line).length > 0)) {
    return matchEntries(lookUp, firstCells(lines));
  }
  if (rows.length === 1) return matchEntries(lookUp, rows[0]?.cells ?? []);

  const width = Math.max(...sample.map(({ cells }) => cells.length));
  const [best = 0, ...others] = Array.from({ length: width }, (_, index) => ({
    index,
    hits: new Set(sample.flatMap(({ cells }) => namedBy(probe, cells[index]))).size,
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
  return rows.map(({ cells }): Match => {
    const entry = cells[best];
    if (!entry) return { entry: cells.filter(Boolean).join(" "), outcome: "not_found" };
    return matchEntry(
      find,
      entry,
      others.map((index) => cells[index]),
    );
  });
}

/** What each entry of the file names, in at most two lookups. */
export function matchFile(lookUp: LookUp, file: OpenFile): Promise<Match[]> {
  return file.header ? matchHeaded(lookUp, file, file.header) : matchBare(lookUp, file);
}
