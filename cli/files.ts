import { createReadStream, createWriteStream } from "node:fs";
import { lstat, rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { formatCount } from "../worker/platform/errors.ts";
import { CliError, errorMessage } from "./errors.ts";

const MAX_SECRET_BYTES = 4096;

/** A file's bytes, or those of standard input for "-". */
async function readInput(path: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > maxBytes) throw new Error(`it is over the limit of ${formatCount(maxBytes)} bytes`);
      chunks.push(chunk);
    }
  } catch (error) {
    throw new CliError(`Cannot read ${path === "-" ? "standard input" : path}: ${errorMessage(error)}`);
  }
  return Buffer.concat(chunks);
}

/** Without its byte-order mark. PowerShell's `>` writes UTF-16. */
export async function readText(path: string, maxBytes: number): Promise<string> {
  const bytes = await readInput(path, maxBytes);
  return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? "utf-16le" : "utf-8").decode(bytes);
}

export async function readSecret(path: string): Promise<string> {
  return (await readText(path, MAX_SECRET_BYTES)).replace(/[\r\n]+$/, "");
}

/** The file gets its name only when it is whole, so that a broken download cannot pass for a short one. */
export async function writeWhole(path: string, content: AsyncIterable<Uint8Array>): Promise<void> {
  // A device, a pipe or a link, such as /dev/stdout, must not be replaced.
  const existing = await lstat(path).catch(() => undefined);
  if (existing && !existing.isFile()) return pipeline(content, createWriteStream(path));
  const draft = `${path}.${process.pid}.part`;
  try {
    await pipeline(content, createWriteStream(draft));
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}
