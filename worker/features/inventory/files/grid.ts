import { ApiError, formatCount } from "../../../platform/errors.ts";

export interface Row {
  /** As a spreadsheet numbers it. */
  number: number;
  cells: string[];
}

/** Visits the rows that are not blank, in order, until `visit` returns false. Nothing is kept in between. */
export type Grid = (visit: (row: Row) => boolean) => void;

export function firstRows(grid: Grid, count: number): Row[] {
  const rows: Row[] = [];
  grid((row) => rows.push(row) < count);
  return rows;
}

export function invalidFile(message: string): ApiError {
  return new ApiError("InvalidFile", message);
}

export function tooManyRows(maxRows: number): ApiError {
  return new ApiError(
    "TooLarge",
    `The file names over ${formatCount(maxRows)} devices, which is the limit. Split it.`,
  );
}
