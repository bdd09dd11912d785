import { z } from "zod";
import { text, unsettable } from "../fields.ts";
import { selection } from "../fleet/selections.ts";
import { MAX_NAME_CHARS } from "../limits.ts";
import {
  DATE_ORDERS,
  FILE_ENCODINGS,
  FILE_FIELDS,
  IMPORTED_FIELDS,
  PREVIEW_ROWS,
  ROW_FAULTS,
} from "./values.ts";

export const fileQuery = z.strictObject({
  sheet: unsettable(text(MAX_NAME_CHARS)).describe("The name of the workbook's sheet to read"),
});

/** How a file was understood, so that a wrong guess shows before anything depends on it. */
export const fileReading = z.object({
  encoding: z.enum(FILE_ENCODINGS).nullable().describe("Null for a workbook"),
  sheet: z.string().nullable(),
  sheets: z.array(z.string()).describe("The workbook's sheets that are not empty"),
  header_row: z.int().nullable(),
  columns: z.array(z.object({ name: z.string(), field: z.enum(FILE_FIELDS) })),
  ignored_columns: z.array(z.string()),
  warnings: z.array(z.string()),
});
export type FileReading = z.output<typeof fileReading>;

export const listSelection = selection.extend({
  entry_count: z.int().describe("Repeats included"),
  matched: z
    .array(z.object({ entry: z.string(), id: z.uuid(), alias: z.string() }))
    .describe(`The first ${PREVIEW_ROWS} of the selection's devices`),
  not_found: z.array(z.string()),
  ambiguous: z.array(z.string()).describe("Entries that name several devices, or whose columns disagree"),
  damaged: z.array(z.string()).describe("Numbers that a spreadsheet has rounded, such as 8.96529E+19"),
  file: fileReading,
});
export type ListSelection = z.output<typeof listSelection>;

export const importQuery = fileQuery.extend({
  dry_run: z.enum(["true", "false"]).default("false"),
  date_order: unsettable(z.enum(DATE_ORDERS)).describe("Whether 03/04/2026 has its day or its month first"),
});

export const rowError = z.object({
  row: z.int().describe("As a spreadsheet numbers it"),
  reason: z.enum(ROW_FAULTS),
  detail: z.string(),
});
export type RowError = z.output<typeof rowError>;

export const importResult = z.object({
  dry_run: z.boolean(),
  created: z.int(),
  updated: z.int(),
  unchanged: z.int(),
  errors: z.array(rowError),
  changes: z
    .array(
      z.object({
        row: z.int(),
        action: z.enum(["create", "update"]),
        alias: z.string(),
        fields: z.array(
          z.object({ field: z.enum(IMPORTED_FIELDS), from: z.string().nullable(), to: z.string() }),
        ),
      }),
    )
    .describe(`The first ${PREVIEW_ROWS} updates, then the first ${PREVIEW_ROWS} new devices`),
  file: fileReading,
});
export type ImportResult = z.output<typeof importResult>;

export const issuedToken = z.object({
  device_id: z.uuid(),
  device_token: z.string(),
  replaced: z.boolean().describe("Whether the device had a token, which is now revoked"),
});
export type IssuedToken = z.output<typeof issuedToken>;
