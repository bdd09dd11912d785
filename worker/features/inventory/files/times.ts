import type { DateOrder } from "../../../contract/inventory/values.ts";

const MAX_TIME_CHARS = 64;
const DAY_MS = 86_400_000;
const SPREADSHEET_EPOCH_MS = Date.UTC(1899, 11, 30);
/** Exports write "never" as the year 1, as 1970 or, in Fleet's case, as the first instant of 2000. */
const NEVER_UP_TO_MS = Date.UTC(2000, 0, 2);
const MONTHS = "january february march april may june july august september october november december".split(
  " ",
);

const CLOCK =
  /(?:t|,? +(?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?(?: [a-z]{3,4})?)?$/;
const YEAR_FIRST = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$|^(\d{4})(\d\d)(\d\d)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const NAMED_MONTH =
  /^(?:[a-z]{3,9},? )??(?:(\d\d?)\.?[- ]([a-z]{3,9})|([a-z]{3,9})\.? (\d\d?)),?[- ](\d{4}|\d\d)$/;

/** Milliseconds since 1970, or why there are none. */
export type TimeReading = number | "never" | "ambiguous" | "invalid";

function dayMs(year = "", month: string | number = "", day = ""): number {
  const date = new Date(0);
  date.setUTCFullYear(Number(year) + (year.length === 2 ? 2000 : 0), Number(month) - 1, Number(day));
  const exists = date.getUTCMonth() === Number(month) - 1 && date.getUTCDate() === Number(day);
  return exists ? date.getTime() : Number.NaN;
}

/** The order that a date proves, if it proves one. No country puts the month first with dots. */
function orderOf([, first, separator, second]: RegExpExecArray): DateOrder | undefined {
  if (Number(first) > 12) return "dmy";
  if (Number(second) > 12) return "mdy";
  return separator === "." ? "dmy" : undefined;
}

function readDay(text: string, fileOrder: DateOrder | undefined): number | "ambiguous" {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return dayMs(iso[1] ?? iso[4], iso[2] ?? iso[5], iso[3] ?? iso[6]);
  const named = NAMED_MONTH.exec(text);
  if (named) {
    const month = MONTHS.findIndex((name) => name.startsWith(named[2] ?? named[3] ?? "")) + 1;
    return dayMs(named[5], month, named[1] ?? named[4]);
  }
  const numeric = YEAR_LAST.exec(text);
  if (!numeric) return Number.NaN;
  const [, first, , second, year] = numeric;
  const order = fileOrder ?? orderOf(numeric);
  if (!order && Number(first) !== Number(second)) return "ambiguous";
  return order === "mdy" ? dayMs(year, first, second) : dayMs(year, second, first);
}

function clockMs([
  ,
  hours,
  minutes,
  seconds = "0",
  fraction = "",
  half,
  sign,
  ...offset
]: RegExpExecArray): number {
  const ahead = Number(offset[0] ?? 0) * 60 + Number(offset[1] ?? 0);
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59 || ahead > 14 * 60) {
    return Number.NaN;
  }
  const hour = half ? (Number(hours) % 12) + (half === "pm" ? 12 : 0) : Number(hours);
  const minute = hour * 60 + Number(minutes) - (sign === "-" ? -ahead : ahead);
  return (minute * 60 + Number(seconds)) * 1000 + Number(fraction.padEnd(3, "0").slice(0, 3));
}

function split(cell: string): { day: string; clock: RegExpExecArray | null } {
  const text = cell.slice(0, MAX_TIME_CHARS).toLowerCase().replace(/\s+/g, " ");
  const clock = CLOCK.exec(text);
  return { day: text.slice(0, clock?.index), clock };
}

function readMs(cell: string, order: DateOrder | undefined): number | "ambiguous" {
  // A spreadsheet's own count of days, left behind when a column loses its date format. It is rounded
  // when it is written out, so its milliseconds mean nothing.
  if (/^[3-6]\d{4}([.,]\d+)?$/.test(cell)) {
    return SPREADSHEET_EPOCH_MS + Math.round((Number(cell.replace(",", ".")) * DAY_MS) / 1000) * 1000;
  }
  if (/^\d{10}(\d{3})?$/.test(cell)) return Number(cell.padEnd(13, "0"));
  const { day, clock } = split(cell);
  const midnight = readDay(day, order);
  return midnight === "ambiguous" ? midnight : midnight + (clock ? clockMs(clock) : 0);
}

/** A time without a zone is taken as UTC. */
export function readTime(cell: string, order?: DateOrder): TimeReading {
  if (/^(never|none|null|#?n\/a|unknown|-+|0)$/i.test(cell)) return "never";
  const ms = cell.length > MAX_TIME_CHARS ? Number.NaN : readMs(cell, order);
  if (ms === "ambiguous") return ms;
  if (Number.isNaN(ms)) return "invalid";
  return ms < NEVER_UP_TO_MS ? "never" : ms;
}

/** The order of day and month that a column proves. A column that proves both proves neither. */
export function inferDateOrder(cells: string[]): DateOrder | undefined {
  const proven = new Set(
    cells.flatMap((cell) => {
      const numeric = YEAR_LAST.exec(split(cell).day);
      return (numeric && orderOf(numeric)) ?? [];
    }),
  );
  return proven.size === 1 ? [...proven][0] : undefined;
}
