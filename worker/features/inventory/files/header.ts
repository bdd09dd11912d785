import { type ColumnChoice, type FileField, IDENTIFIERS } from "../../../contract/inventory/values.ts";
import { quoted } from "./cells.ts";
import { invalidFile, type Row } from "./grid.ts";
import { isAboutLoans, isAboutPeople, isVague, KNOWN_HEADINGS, keyOf } from "./headings.ts";

export interface Column {
  name: string;
  field: FileField;
  index: number;
}

export interface Header {
  /** Row 0 if the headings stand in no row of the file. */
  row: Row;
  columns: Column[];
}

/** What the user says about a file's layout. It overrules every guess. */
export interface Layout {
  header_row?: number;
  columns?: ColumnChoice;
}

const POSITION = /^#(\d+)$/;
const PERSONS_NAME = /^\p{L}[\p{L}'’.-]*(,? \p{L}[\p{L}'’.-]*)+$/u;

export function identifies({ field }: Column): boolean {
  return IDENTIFIERS.some((name) => name === field);
}

function columnsOf({ cells }: Row): Column[] {
  const places = Map.groupBy(cells.keys(), (index) => keyOf(cells[index] ?? ""));
  const present = KNOWN_HEADINGS.filter(({ key }) => places.has(key));
  return present
    .filter(({ field, tier }) => tier === present.find((best) => best.field === field)?.tier)
    .flatMap(({ field, key }) =>
      (places.get(key) ?? []).map((index) => ({ name: cells[index] ?? "", field, index })),
    );
}

export function headerAt(row: Row): Header {
  return { row, columns: columnsOf(row) };
}

/** The row with the most known headings. One has to identify a device, or be one that the user named. */
export function findHeader(rows: Row[], { header_row, columns = {} }: Layout): Header | undefined {
  if (header_row !== undefined) return rows.filter(({ number }) => number === header_row).map(headerAt)[0];
  const named = new Set(Object.keys(columns).flatMap((name) => (POSITION.test(name) ? [] : keyOf(name))));
  const isSure = (header: Header, isFirst: boolean): boolean =>
    header.columns.some(
      (column) => identifies(column) && (!isVague(column.name) || isFirst || header.columns.length > 1),
    );
  const weight = (header: Header): number =>
    header.columns.filter(({ name }) => !isVague(name)).length +
    header.row.cells.filter((cell) => named.has(keyOf(cell))).length;
  return rows
    .map(headerAt)
    .filter(
      (header, at) => isSure(header, at === 0) || header.row.cells.some((cell) => named.has(keyOf(cell))),
    )
    .sort((a, b) => weight(b) - weight(a))[0];
}

function placesOf(name: string, headings: string[]): number[] {
  const position = Number(POSITION.exec(name)?.[1] ?? Number.NaN);
  const places = [...headings.keys()].filter((index) =>
    Number.isNaN(position)
      ? headings[index] && keyOf(headings[index]) === keyOf(name)
      : index + 1 === position,
  );
  if (places.length > 0) return places;
  throw invalidFile(
    `columns: the file has no column ${quoted(name)}. Give its heading, or its place from #1 to #${headings.length}.`,
  );
}

function holdsPeople({ name, index }: Column, { row }: Header, below: Row[]): boolean {
  if (!/^names?$/.test(keyOf(name)) || !row.cells.some(isAboutPeople)) return false;
  const names = below.flatMap(({ cells }) => cells[index] || []);
  return names.filter((text) => PERSONS_NAME.test(text)).length * 2 >= Math.max(names.length, 1);
}

/** The columns to read: those that the user names, and for the other fields those that leave no doubt. */
export function settleColumns(
  guessed: Header | undefined,
  top: Row[],
  { header_row, columns = {} }: Layout,
  warnings: string[],
): Header | undefined {
  if (header_row && !guessed) throw invalidFile(`header_row: row ${header_row} is empty, or too far down.`);
  if (!guessed && Object.keys(columns).length === 0) return undefined;
  const { row, columns: guesses } = guessed ?? headerAt({ number: 0, cells: blankHeadings(top) });
  const said = Object.entries(columns).flatMap(([name, field]) =>
    placesOf(name, row.cells).map((index) => ({ name: row.cells[index] || `#${index + 1}`, field, index })),
  );
  const below = top.filter(({ number }) => number > row.number);
  const kept = guesses.filter((column) => {
    if (said.some(({ field, index }) => field === column.field || index === column.index)) return false;
    if (/checkin/.test(keyOf(column.name)) && row.cells.some(isAboutLoans)) return false;
    if (!holdsPeople(column, { row, columns: guesses }, below)) return true;
    warnings.push(
      `The column ${quoted(column.name)} seems to name people, so it was not read. If it names devices, choose it as the alias.`,
    );
    return false;
  });
  const chosen = said.flatMap(({ field, ...column }) => (field === "ignore" ? [] : { ...column, field }));
  return { row, columns: [...chosen, ...kept] };
}

export function blankHeadings(top: Row[]): string[] {
  return Array<string>(Math.max(0, ...top.map(({ cells }) => cells.length))).fill("");
}

/** Columns that have one heading and are read as one field, if there are any. */
export function repeatedHeading(columns: Column[]): Column[] {
  const groups = Map.groupBy(columns, ({ field, name }) => `${field} ${keyOf(name)}`);
  return [...groups.values()].find(({ length }) => length > 1) ?? [];
}
