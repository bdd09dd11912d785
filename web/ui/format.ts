export type Noun = readonly [one: string, many: string];

// The words are English, so the digits are grouped to match. Dates follow the browser's locale.
const numbers = new Intl.NumberFormat("en");
const relative = new Intl.RelativeTimeFormat("en");

export function formatNumber(value: number): string {
  return numbers.format(value);
}

/** "1 device", "2,000 devices". */
export function counted(count: number, noun: Noun): string {
  return `${formatNumber(count)} ${noun[count === 1 ? 0 : 1]}`;
}

/** Never rounded to none or to all. */
export function formatShare(part: number, whole: number): string {
  const percent = whole > 0 ? Math.round((100 * part) / whole) : 0;
  if (percent === 0 && part > 0) return "<1%";
  return percent === 100 && part < whole ? ">99%" : `${percent}%`;
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** "not_installed" becomes "Not installed". */
export function humanize(code: string): string {
  const words = code.replace(/[._]/g, " ").toLowerCase();
  return words.charAt(0).toUpperCase() + words.slice(1);
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export function formatDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${formatNumber(Math.round(ms / 60_000))} min`;
}

export function formatTime(at: string | number): string {
  return new Date(at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

export function formatExactTime(at: string): string {
  return new Date(at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
}

const UNIT_SECONDS = [
  ["year", 365 * 86_400],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

export function formatRelativeTime(at: string, nowMs: number): string {
  const seconds = (Date.parse(at) - nowMs) / 1000;
  const unit = UNIT_SECONDS.find(([, size]) => Math.abs(seconds) >= size);
  return unit ? relative.format(Math.trunc(seconds / unit[1]), unit[0]) : "just now";
}

/** A time as a datetime-local input holds it; empty for anything that is not a time. */
export function toLocalInput(at: string | undefined): string {
  const date = new Date(at ?? "");
  if (Number.isNaN(date.getTime())) return "";
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}
