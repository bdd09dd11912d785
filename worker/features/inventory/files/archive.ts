import { type Unzipped, unzipSync } from "fflate";
import { MAX_UNPACKED_BYTES } from "../../../contract/inventory/values.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { invalidFile } from "./grid.ts";

const MAX_PARTS = 1000;
const WANTED = /^xl\/((_rels|worksheets)\/)?[^/]+\.(xml|rels)$|^(?!__MACOSX\/).*\.(csv|tsv|txt|json)$/i;

/**
 * The parts of a zip file that can hold a table. Their sizes are added up before any is unpacked, and
 * fflate gives a part no more room than it declares.
 */
export function unpack(zip: Uint8Array): Unzipped {
  let bytes = 0;
  let parts = 0;
  try {
    unzipSync(zip, {
      filter({ name, size, originalSize }) {
        if (++parts > MAX_PARTS) throw invalidFile(`The file holds over ${formatCount(MAX_PARTS)} parts.`);
        if (WANTED.test(name)) bytes += Math.max(size, originalSize);
        return false;
      },
    });
    if (bytes <= MAX_UNPACKED_BYTES) return unzipSync(zip, { filter: ({ name }) => WANTED.test(name) });
  } catch (error) {
    if (error instanceof ApiError) throw error;
    throw invalidFile("The workbook or zip file is damaged or cut short. Save it again.");
  }
  throw new ApiError(
    "TooLarge",
    `The file unpacks to ${formatCount(bytes)} bytes and the limit is ${formatCount(MAX_UNPACKED_BYTES)}. Remove the sheets and columns that you do not need, or save it as CSV.`,
  );
}
