import { isUtf8 } from "node:buffer";
import type { FileEncoding } from "../../../contract/inventory/values.ts";
import { invalidFile } from "./grid.ts";

const SNIFFED_BYTES = 1024;
const SAVE_AGAIN = "Save it as CSV in UTF-8, or as .xlsx.";

export function startsWith(bytes: Uint8Array, ...prefix: number[]): boolean {
  return prefix.every((byte, index) => bytes[index] === byte);
}

function detectEncoding(bytes: Uint8Array): FileEncoding {
  if (startsWith(bytes, 0xff, 0xfe)) return "utf-16le";
  if (startsWith(bytes, 0xfe, 0xff)) return "utf-16be";
  // Without a mark, UTF-16 shows by the zero in one half of each Latin letter.
  const start = bytes.subarray(0, SNIFFED_BYTES);
  const zeros = (half: number): number => start.filter((byte, at) => byte === 0 && at % 2 === half).length;
  if (zeros(1) > start.length / 8) return "utf-16le";
  if (zeros(0) > start.length / 8) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

export function lineAt(text: string, index: number): number {
  let line = 1;
  for (const _ of text.slice(0, index).matchAll(/\r\n?|\n/g)) line++;
  return line;
}

/** Any bytes can be read as Windows-1252, so this looks for what Western text would never hold. */
function refuseUnlessWestern(bytes: Buffer): void {
  const text = bytes.toString("latin1");
  const foreign = text.search(/[\x81\x8d\x8f\x90\x9d]|[\x80-\x9f\xa1-\xff]{4}/);
  if (foreign >= 0) {
    throw invalidFile(
      `The file is not text in UTF-8, UTF-16 or Windows-1252: line ${lineAt(text, foreign)} has another encoding. ${SAVE_AGAIN}`,
    );
  }
  if (!/[\xc3-\xc5][\x80-\xbf]|\xe2\x80[\x80-\xbf]|^\xef\xbb\xbf/.test(text)) return;
  const decoded = bytes.toString();
  const line = lineAt(decoded, decoded.indexOf("\uFFFD"));
  throw invalidFile(`The file mixes encodings: parts are UTF-8, but line ${line} is not. ${SAVE_AGAIN}`);
}

function transcode(bytes: Buffer, encoding: FileEncoding): Buffer {
  if (encoding === "utf-8") return bytes.subarray(startsWith(bytes, 0xef, 0xbb, 0xbf) ? 3 : 0);
  if (encoding === "windows-1252") refuseUnlessWestern(bytes);
  try {
    return Buffer.from(new TextDecoder(encoding, { fatal: true, ignoreBOM: false }).decode(bytes));
  } catch {
    throw invalidFile(`The file is not text, or it was cut short. ${SAVE_AGAIN}`);
  }
}

/** A text file as UTF-8 without a byte-order mark. */
export function toUtf8(file: Uint8Array): { utf8: Buffer; encoding: FileEncoding } {
  if (startsWith(file, 0xd0, 0xcf, 0x11, 0xe0)) {
    throw invalidFile(`This is an old .xls workbook, or one with a password. ${SAVE_AGAIN}`);
  }
  if (startsWith(file, 0xff, 0xfe, 0, 0) || startsWith(file, 0, 0, 0xfe, 0xff)) {
    throw invalidFile(`The file is in UTF-32. ${SAVE_AGAIN}`);
  }
  const encoding = detectEncoding(file);
  const utf8 = transcode(Buffer.from(file.buffer, file.byteOffset, file.length), encoding);
  if (utf8.includes(0)) throw invalidFile(`The file is not text: it holds a NUL character. ${SAVE_AGAIN}`);
  if (/^(%PDF-|\{\\rtf|<\?xml|<!doctype|<html)/i.test(utf8.toString("latin1", 0, 9))) {
    throw invalidFile(`The file is not plain text, CSV or a workbook. ${SAVE_AGAIN}`);
  }
  return { utf8, encoding };
}
