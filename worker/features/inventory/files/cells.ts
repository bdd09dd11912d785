import { MAX_DEVICE_TAGS, MAX_TAG_CHARS } from "../../../contract/fleet/tag.ts";
import { MAX_NAME_CHARS } from "../../../contract/limits.ts";

/** Copying from a web page or a directory brings these along, and nobody can see them. */
const INVISIBLE = /[\u200B\u200E\u200F\u202A-\u202E\u2060\uFEFF]/g;

/** Past any value that can be stored or matched, the longest being a device's tags, so what is cut off decides nothing. */
const MAX_CELL_CHARS = 3 * MAX_DEVICE_TAGS * MAX_TAG_CHARS;

/** Text as it is compared. Two spellings that look the same on a screen become one. */
export function tidy(cell: string): string {
  const text = cell.trim().slice(0, MAX_CELL_CHARS);
  if (/^[ -~]*$/.test(text)) return text;
  return text.replace(INVISIBLE, "").replaceAll("\u00A0", " ").trim().toWellFormed().normalize();
}

/** Fixed-width exports pad with NULs, which Postgres cannot store. */
export function cellText(value: unknown): string {
  return tidy(String(value ?? "").replaceAll("\0", " "));
}

/** A spreadsheet keeps 15 digits. A longer number has lost its end, so it is given the look of that. */
export function numberText(stored: string): string {
  const value = Number(stored);
  return Math.abs(value) < 1e15 ? String(Number(value.toPrecision(15))) : value.toExponential().toUpperCase();
}

const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/;
const SHORT_NUMBER = /^(0|[1-9]\d{0,10})$/;
const NUMBER_OR_DATE = /^[$€£(]?[.,]?\d[\d.,:/ -]*(e[+-]?\d+|[%)]|[ap]m?)?$/i;
const MONTH_OR_TRUTH =
  /^(true|false|(\d+[-/ ]?)?(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|oct(ober)?|nov(ember)?|dec(ember)?)[-/ ]?\d*)$/i;

function needsGuard(value: string): boolean {
  const text = value.replace(/^'+/, "");
  if (SHORT_NUMBER.test(text)) return false;
  return FORMULA.test(text) || NUMBER_OR_DATE.test(text) || MONTH_OR_TRUTH.test(text);
}

/** Puts an apostrophe before what a spreadsheet would run, round or take for a date. `unguard` undoes it. */
export function guard(value: string): string {
  return needsGuard(value) ? `'${value}` : value;
}

/** Also reads ="0012", which is how other exports keep their zeros. */
export function unguard(cell: string): string {
  if (cell.startsWith("'") && needsGuard(cell)) return cell.slice(1).trim();
  return /^="([^"]*)"$/.exec(cell)?.[1]?.trim() ?? cell;
}

/** A number in a spreadsheet's short form. With neither a point nor a sign it may be a DevEUI. */
export function isDamaged(cell: string): boolean {
  return /^\d([.,]\d+e\+?|e\+)\d{1,3}$/i.test(cell);
}

/** A serial number that was written out as an amount: 12,345,678 or 12345678.0. */
export function isReformatted(cell: string): boolean {
  return /^([1-9]\d{0,2}([,. \u202F]\d{3}){2,}|\d{4,}[.,]00?)$/.test(cell);
}

/** A cell as an answer repeats it. */
export function shown(cell: string, maxChars = MAX_NAME_CHARS): string {
  return cell.length > maxChars ? `${cell.slice(0, maxChars).toWellFormed()}…` : cell;
}

export function quoted(cell: string): string {
  return `"${shown(cell, 60)}"`;
}
