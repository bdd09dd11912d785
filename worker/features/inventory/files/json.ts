import { MAX_LIST_ENTRIES } from "../../../contract/inventory/values.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { cellText, numberText } from "./cells.ts";
import { lineAt } from "./encoding.ts";
import { type Grid, invalidFile, tooManyRows } from "./grid.ts";
import { findHeader, type Header, headerAt } from "./header.ts";

const MAX_DEPTH = 3;
const MAX_FIELDS = 1000;
/** It comes along when JSON is copied from a chat or a ticket. */
const FENCE = /^```\w*/gm;
/** Where consoles put the devices in an answer, or the device in an entry. */
const WRAPPER =
  /^(end_?devices?|(chromeos|mobile_?)?devices?|hosts?|computers?|results?|value|rows|data|items)$/i;

type Fields = Record<string, unknown>;

export interface JsonTable {
  grid: Grid;
  header?: Header;
  /** It is the export made before a delete. */
  isDeleteExport: boolean;
}

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A name or an id in brackets is not JSON. Broken JSON is, so that its keys are never taken for entries. */
export function looksLikeJson(utf8: Buffer): boolean {
  return /^(\s|```\w*|(\/\/|#).*[\r\n]|\/\*[^*]*\*\/)*(\{\s*(["'}/#“]|\w+\s*:)|\[\s*["'{\]/#“]|[[{][ \t]*[\r\n])/.test(
    utf8.toString("utf8", 0, 1024),
  );
}

/** One value, or several in a row, each on a line or spread over many. */
function parseValues(text: string): unknown[] {
  const values: unknown[] = [];
  let [start, depth, isQuoted] = [0, 0, false];
  const refuse = (at: number): ApiError =>
    // The parser's own message quotes the file, which may hold a key.
    invalidFile(`The file is not valid JSON, or it was cut short: see line ${lineAt(text, at)}.`);
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (char === '"') isQuoted = !isQuoted;
    else if (isQuoted) at += char === "\\" ? 1 : 0;
    else if (char === "{" || char === "[") depth++;
    else if ((char === "}" || char === "]") && --depth === 0) {
      try {
        values.push(JSON.parse(text.slice(start, at + 1)));
      } catch (error) {
        throw refuse(start + Number(/position (\d+)/.exec(String(error))?.[1] ?? 1));
      }
      if (values.length > MAX_LIST_ENTRIES) throw tooManyRows(MAX_LIST_ENTRIES);
      start = at + 1;
    }
  }
  if (text.slice(start).replace("\x1a", "").trim()) throw refuse(text.trimEnd().length);
  return values;
}

function isExportLine(value: unknown): value is { table: string; row: Fields } {
  return isFields(value) && typeof value.table === "string" && isFields(value.row);
}

function recordsIn(value: unknown, depth = 0): unknown[] {
  if (depth > MAX_DEPTH) return [value];
  if (Array.isArray(value)) return value.flatMap((item) => recordsIn(item, depth + 1));
  if (!isFields(value)) return [value];
  const inner = Object.entries(value).find(
    ([key, item]) => WRAPPER.test(key) && item && typeof item === "object",
  );
  if (!inner) return [value];
  // A device may have a field of such a name too. A list of devices may have a name, but no serial number.
  const own = findHeader([{ number: 0, cells: Object.keys(value) }], {})?.columns ?? [];
  const isList = Array.isArray(inner[1]) && /devices|hosts|computers/i.test(inner[0]);
  return own.length === 0 || isList ? recordsIn(inner[1], depth + 1) : [value];
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return cellText(value.filter((item) => typeof item === "string").join(","));
  if (typeof value === "number") return numberText(String(value));
  return isFields(value) ? "" : cellText(value);
}

/** Each value under its path, such as ids.dev_eui. */
function eachField(
  record: Fields,
  visit: (path: string, value: unknown) => void,
  path = "",
  depth = 1,
): void {
  for (const [key, value] of Object.entries(record)) {
    if (isFields(value) && depth < MAX_DEPTH) eachField(value, visit, `${path}${key}.`, depth + 1);
    else visit(path + key, value);
  }
}

/** JSON as a table: a row for each device, and a column for each path that any of them has. */
export function readJsonTable(utf8: Buffer): JsonTable {
  const values = parseValues(utf8.toString().replace(FENCE, ""));
  const lines = values.flat().filter(isExportLine);
  const isDeleteExport = lines.length > 0;
  if (
    isDeleteExport &&
    (lines.length < values.flat().length || lines.some(({ table }) => !/^[a-z_]+$/.test(table)))
  ) {
    throw invalidFile(
      "The export has a line that names none of its tables, so it was altered. Download it again.",
    );
  }
  const records = isDeleteExport
    ? lines.flatMap(({ table, row }) => (table === "devices" ? [row] : []))
    : values.flatMap((value) => recordsIn(value));
  if (records.length > MAX_LIST_ENTRIES) throw tooManyRows(MAX_LIST_ENTRIES);

  const places = new Map<string, number>();
  for (const record of records.filter(isFields)) {
    eachField(record, (path) => {
      if (!places.has(path)) places.set(path, places.size);
      if (places.size <= MAX_FIELDS) return;
      throw new ApiError(
        "TooLarge",
        `The file's devices have over ${formatCount(MAX_FIELDS)} different fields.`,
      );
    });
  }
  const grid: Grid = (visit) => {
    for (const [index, record] of records.entries()) {
      const cells = isFields(record) ? Array<string>(places.size).fill("") : [textOf(record)];
      if (isFields(record)) {
        eachField(record, (path, value) => {
          cells[places.get(path) ?? 0] = textOf(value);
        });
      }
      if (cells.some(Boolean) && !visit({ number: index + 1, cells })) return;
    }
  };
  if (places.size === 0) return { grid, isDeleteExport };
  if (!records.every(isFields))
    throw invalidFile("The file mixes objects with other values. Give one object a device.");
  return { grid, header: headerAt({ number: 0, cells: [...places.keys()].map(cellText) }), isDeleteExport };
}
