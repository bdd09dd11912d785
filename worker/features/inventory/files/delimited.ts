import { CsvError, parse } from "csv-parse/sync";
import { MAX_LIST_ENTRIES } from "../../../contract/inventory/values.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { tidy } from "./cells.ts";
import { type Grid, invalidFile } from "./grid.ts";

/** The rarer one is in a name, the earlier it stands. */
export const DELIMITERS = ["\t", ";", ",", "|"];
/** Text with a NUL is refused, so this one splits nothing. */
export const WHOLE_LINES = "\0";

/** Blank rows cost time too. */
const MAX_ROWS = 2 * MAX_LIST_ENTRIES;
/** Spreadsheets pad a file with rows of bare delimiters, and DOS ends it with Ctrl-Z. */
const PADDING = Buffer.from("\t;, \r\n\x1a");
/** Excel's hint at the delimiter, and the fence around a list that was copied from a chat or a ticket. */
const MARKUP = /^(sep=.?|```\w*)$/i;
const STOP = Symbol("stop");

function withoutPadding(utf8: Buffer): Buffer {
  const end = utf8.findLastIndex((byte) => !PADDING.includes(byte)) + 1;
  // A tab or a comma on the last line still tells how the file is split.
  const lineEnd = utf8.subarray(end).findIndex((byte) => byte !== 0x09 && byte < 0x20);
  return lineEnd < 0 ? utf8 : utf8.subarray(0, end + lineEnd);
}

export function delimitedGrid(utf8: Buffer, delimiter: string): Grid {
  const text = withoutPadding(utf8);
  return (visit) => {
    let number = 0;
    try {
      parse(text, {
        delimiter,
        record_delimiter: ["\r\n", "\n", "\r"],
        relax_column_count: true,
        relax_quotes: true,
        skip_empty_lines: true,
        ltrim: true,
        // A list may be one long line. This keeps a longer one from filling the memory with cells.
        ignore_last_delimiters: MAX_LIST_ENTRIES + 1,
        on_record(record: string[], { records, empty_lines }) {
          number = records + empty_lines;
          if (records > MAX_ROWS) {
            throw new ApiError("TooLarge", `The file has over ${formatCount(MAX_ROWS)} rows. Split it.`);
          }
          const cells = record.map(tidy);
          const isMarkup = cells.length <= 2 && MARKUP.test(cells.join(""));
          if (!isMarkup && cells.some(Boolean) && !visit({ number, cells })) throw STOP;
          return null;
        },
      });
    } catch (error) {
      if (error === STOP) return;
      if (!(error instanceof CsvError)) throw error;
      const row = Number(error.records) + Number(error.empty_lines) + 1;
      throw invalidFile(`Row ${row} opens a quotation mark that is never closed. Close it or remove it.`);
    }
  };
}
