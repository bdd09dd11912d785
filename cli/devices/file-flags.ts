import { createReadStream } from "node:fs";
import { type Command, InvalidArgumentError } from "commander";
import { COLUMN_USES, type ColumnChoice, MAX_LIST_ENTRIES } from "../../worker/contract/inventory/values.ts";
import { leanFile } from "../../worker/contract/inventory/without-history.ts";
import { wholeNumber } from "../commands/flags.ts";
import { CliError, errorMessage } from "../errors.ts";

export interface FileFlags {
  sheet?: string;
  headerRow?: number;
  column?: ColumnChoice;
  acceptNearMisses?: boolean;
}

function addColumn(text: string, earlier: ColumnChoice = {}): ColumnChoice {
  const [, heading, field] = /^(.+)=([^=]+)$/s.exec(text) ?? [];
  const use = COLUMN_USES.find((name) => name === field);
  if (heading && use) return { ...earlier, [heading]: use };
  throw new InvalidArgumentError(`Give HEADING=FIELD, where the field is one of ${COLUMN_USES.join(", ")}.`);
}

/** How to read an inventory or a list. */
export function withFileFlags(command: Command): Command {
  return command
    .optionsGroup("Reading the file:")
    .option("--sheet <name>", "the workbook's sheet to read")
    .option("--header-row <n>", "the row with the headings, or 0 for none", wholeNumber(0, MAX_LIST_ENTRIES))
    .option(
      "--column <heading=field>",
      "which column is which, such as Unit=alias, '#2=hardware_id' or Name=ignore",
      addColumn,
    )
    .option("--accept-near-misses", "take an entry that differs only in case for the known device")
    .optionsGroup("Options:");
}

export function fileQueryOf(flags: FileFlags): Record<string, string | number | boolean | undefined> {
  return {
    sheet: flags.sheet,
    header_row: flags.headerRow,
    columns: flags.column && JSON.stringify(flags.column),
    accept_near_misses: flags.acceptNearMisses,
  };
}

/** A file's bytes, or those of standard input for "-". An export's history stays here, so its size does not matter. */
export async function readInventory(path: string): Promise<Uint8Array> {
  try {
    return await leanFile(path === "-" ? process.stdin : createReadStream(path));
  } catch (error) {
    throw new CliError(`Cannot read ${path === "-" ? "standard input" : path}: ${errorMessage(error)}`);
  }
}
