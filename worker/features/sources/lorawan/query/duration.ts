const DAY_MS = 86_400_000;
const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS, w: 7 * DAY_MS };
/** Longer than any history, and short enough to subtract from today. */
const LONGEST_MS = 36_500 * DAY_MS;

/** Reads a length of time such as `90m` or `7d`. */
export function durationMs(text: string): number | undefined {
  const [, count, unit = ""] = /^\s*(\d+)\s*(ms|[smhdw])\s*$/.exec(text) ?? [];
  const unitMs = UNIT_MS[unit];
  return unitMs && Math.min(Number(count) * unitMs, LONGEST_MS);
}
