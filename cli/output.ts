import { formatCount } from "../worker/platform/errors.ts";

/** The work was done, but for some items. 1 is for a failure. */
export const EXIT_PARTIAL = 2;
/** Nothing is deleted yet: the delete waits for its time or for approval. */
export const EXIT_WAITING = 3;

export interface OutputFlags {
  json?: boolean;
}

/** What a terminal would obey and not show: control characters, and marks that reorder or break a line. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** Spells those characters as JSON does, so that it is also safe to apply to JSON. */
function printable(text: string): string {
  return text.replace(UNPRINTABLE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function joinLines(lines: string[]): string {
  return lines.map((line) => `${printable(line)}\n`).join("");
}

export function print(lines: string[]): void {
  process.stdout.write(joinLines(lines));
}

/** For the person watching. Standard output stays free for the result. */
export function note(...lines: string[]): void {
  process.stderr.write(joinLines(lines));
}

export function printResult({ json }: OutputFlags, value: unknown, lines: string[]): void {
  print(json ? JSON.stringify(value, null, 2).split("\n") : lines);
}

export function counted(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function table(rows: string[][], indent = ""): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  return cells.map(
    (row) =>
      indent +
      row
        .map((cell, at) => cell.padEnd(widths[at] ?? 0))
        .join("  ")
        .trimEnd(),
  );
}

/** The first few of a list that may be long. */
export function someOf(items: string[], total = items.length): string {
  const shown = items.slice(0, 10);
  return shown.join(", ") + (total > shown.length ? ` and ${formatCount(total - shown.length)} more` : "");
}
