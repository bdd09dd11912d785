import { constants, crc32, deflateRawSync } from "node:zlib";

/** What the end of a gzip file needs to know about all that came before. */
interface GzipState {
  crc: number;
  length: number;
}

/**
 * One gzip file, written in pieces by different invocations. Whole files laid end to end would be
 * simpler, but some readers stop after the first without a word.
 */
export const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);

export function gzipPiece(text: string, { crc, length }: GzipState): { bytes: Uint8Array; state: GzipState } {
  const raw = Buffer.from(text);
  return {
    bytes: deflateRawSync(raw, { level: constants.Z_BEST_SPEED, finishFlush: constants.Z_SYNC_FLUSH }),
    state: { crc: crc32(raw, crc), length: length + raw.length },
  };
}

export function gzipTrailer({ crc, length }: GzipState): Uint8Array {
  const sums = Buffer.alloc(8);
  sums.writeUInt32LE(crc);
  sums.writeUInt32LE(length % 2 ** 32, 4);
  return Buffer.concat([deflateRawSync(""), sums]);
}
