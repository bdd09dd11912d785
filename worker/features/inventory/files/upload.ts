import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import {
  MAX_EXPORT_BYTES,
  MAX_FILE_BYTES,
  MAX_UNPACKED_EXPORT_BYTES,
} from "../../../contract/inventory/values.ts";
import {
  type Chunks,
  DAMAGED_GZIP,
  isGzip,
  mayHoldHistory,
  peek,
  withoutHistory,
} from "../../../contract/inventory/without-history.ts";
import { ApiError, formatCount } from "../../../platform/errors.ts";
import { invalidFile } from "./grid.ts";

function tooLarge(what: string, maxBytes: number): ApiError {
  const advice =
    maxBytes === MAX_FILE_BYTES
      ? "Split it."
      : "Import it with the console or the command line, which leave the history out.";
  return new ApiError("TooLarge", `${what} over the limit of ${formatCount(maxBytes)} bytes. ${advice}`);
}

async function* limited(chunks: Chunks, what: string, maxBytes: number): Chunks {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(what, maxBytes);
    yield chunk;
  }
}

/** Not DecompressionStream: a Worker's unpacks all that it is given, whether or not anyone reads it. */
async function* gunzip(chunks: Chunks): Chunks {
  const unpacker = createGunzip({ chunkSize: 256 * 1024 });
  const packed = Readable.from(chunks, { objectMode: false }).on("error", (error) => unpacker.destroy(error));
  try {
    yield* packed.pipe(unpacker);
  } catch (error) {
    if (error instanceof ApiError) throw error;
    throw invalidFile(DAMAGED_GZIP);
  } finally {
    packed.destroy();
  }
}

/** A request's file, unpacked if it is gzipped, and without the history that follows the devices of an export. */
export async function readUpload({ body, headers }: Request): Promise<Uint8Array> {
  if (!body) return new Uint8Array();
  const rest = body.values({ preventCancel: true });
  try {
    const { start, whole } = await peek(rest);
    const maxBytes = mayHoldHistory(start) ? MAX_EXPORT_BYTES : MAX_FILE_BYTES;
    if (Number(headers.get("content-length")) > maxBytes) throw tooLarge("The file is", maxBytes);
    const sent = limited(whole, "The file is", maxBytes);
    const file = await withoutHistory(
      isGzip(start) ? limited(gunzip(sent), "The file unpacks to", MAX_UNPACKED_EXPORT_BYTES) : sent,
    );
    if (file.length > MAX_FILE_BYTES) throw tooLarge("The file's devices are", MAX_FILE_BYTES);
    return file;
  } finally {
    // Frees the body, so that the rest of a refused one can be discarded.
    await rest.return?.();
  }
}
