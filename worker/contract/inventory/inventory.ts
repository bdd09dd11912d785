import { z } from "zod";
import { integer, text, unsettable } from "../fields.ts";
import { selection } from "../fleet/selections.ts";
import { MAX_NAME_CHARS } from "../limits.ts";
import {
  COLUMN_USES,
  DATE_ORDERS,
  FILE_ENCODINGS,
  FILE_FIELDS,
  IMPORTED_FIELDS,
  MAX_LIST_ENTRIES,
  PREVIEW_ROWS,
  ROW_FAULTS,
} from "./values.ts";

const MAX_COLUMN_CHOICE_CHARS = 8000;
const COLUMN_CHOICE_FORM = '{"Unit": "alias", "#2": "hardware_id", "Name": "ignore"}';

const columnChoice = text(MAX_COLUMN_CHOICE_CHARS)
  .transform((json, context): unknown => {
    try {
      return JSON.parse(json);
    } catch {
      context.addIssue(`must be JSON such as ${COLUMN_CHOICE_FORM}`);
      return z.NEVER;
    }
  })
  .pipe(z.record(z.string(), z.enum(COLUMN_USES)));

const flag = (byDefault: "true" | "false") => z.enum(["true", "false"]).default(byDefault);

export const fileQuery = z.strictObject({
  sheet: unsettable(text(MAX_NAME_CHARS)).describe("The name of the workbook's sheet to read"),
  header_row: unsettable(integer(0, MAX_LIST_ENTRIES)).describe("The row with the headings, or 0 for none"),
  columns: unsettable(columnChoice).describe(
    `Which column is which, by heading or place: ${COLUMN_CHOICE_FORM}. One of ${COLUMN_USES.join(", ")}`,
  ),
  accept_near_misses: flag("false").describe("Take an entry that differs only in case for the known device"),
});

/** How a file was understood, so that a wrong guess shows before anything depends on it. */
export const fileReading = z.object({
  encoding: z.enum(FILE_ENCODINGS).nullable().describe("Null for a workbook"),
  sheet: z.string().nullable(),
  sheets: z.array(z.string()).describe("The workbook's sheets that are not empty"),
  header_row: z.int().nullable(),
  columns: z.array(z.object({ name: z.string(), field: z.enum(FILE_FIELDS) })),
  ignored_columns: z.array(z.string()),
  all_columns: z
    .array(z.object({ name: z.string(), field: z.enum(FILE_FIELDS).nullable() }))
    .describe("In their order. A name is empty where there is no heading"),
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
  near_misses: z
    .array(
      z.object({ entry: z.string(), id: z.uuid(), alias: z.string(), hardware_id: z.string().nullable() }),
    )
    .describe(
      "Entries that name one device but for case. Until accepted, they are also not_found or ambiguous",
    ),
  file: fileReading,
});
export type ListSelection = z.output<typeof listSelection>;

export const importQuery = fileQuery.extend({
  dry_run: flag("false"),
  rename: flag("true").describe("With false, known devices keep their aliases"),
  date_order: unsettable(z.enum(DATE_ORDERS)).describe("Whether 03/04/2026 has its day or its month first"),
});

const rowNote = z.object({
  row: z.int().describe("As a spreadsheet numbers it. In JSON, the device's place"),
  detail: z.string(),
});
export type RowNote = z.output<typeof rowNote>;

export const rowError = rowNote.extend({ reason: z.enum(ROW_FAULTS) });
export type RowError = z.output<typeof rowError>;

export const importResult = z.object({
  dry_run: z.boolean(),
  created: z.int(),
  updated: z.int(),
  unchanged: z.int(),
  renamed: z.int().describe("Those of the updated devices that get another alias"),
  errors: z.array(rowError).describe("Rows that are left out"),
  near_twins: z.array(rowNote).describe("Rows that are imported, but are much like another device"),
  changes: z
    .array(
      z.object({
        row: z.int(),
        action: z.enum(["create", "update"]),
        alias: z.string(),
        fields: z.array(
          z.object({
            field: z.enum([...IMPORTED_FIELDS, "tags"]),
            from: z.string().nullable(),
            to: z.string(),
          }),
        ),
      }),
    )
    .describe(`The first ${PREVIEW_ROWS} each of renames, other updates and new devices`),
  file: fileReading,
});
export type ImportResult = z.output<typeof importResult>;

export const issuedToken = z.object({
  device_id: z.uuid(),
  device_token: z.string(),
  replaced: z.boolean().describe("Whether the device had a token, which is now revoked"),
});
export type IssuedToken = z.output<typeof issuedToken>;
