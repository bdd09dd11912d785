import { MAX_FILE_BYTES } from "./values.ts";

const NEWLINE = 0x0a;
const ANY_TABLE = new TextEncoder().encode('{"table":"');
const DEVICES = new TextEncoder().encode('{"table":"devices"');

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** Whether a file that starts like this could be the export made before a delete, packed or not. */
export function mayHoldHistory(start: Uint8Array): boolean {
  return isGzip(start) || start[0] === ANY_TABLE[0];
}

function isHistory(bytes: Uint8Array, at: number): boolean {
  const opens = (prefix: Uint8Array): boolean => prefix.every((byte, index) => bytes[at + index] === byte);
  return opens(ANY_TABLE) && !opens(DEVICES);
}

/**
 * The export made before a delete without its lines of history, which can be gigabytes. Any other file comes
 * back whole. It stops once it has more than a file may hold, so the caller has to check the length.
 */
export async function withoutHistory(unpacked: AsyncIterable<Uint8Array>): Promise<Uint8Array<ArrayBuffer>> {
  let kept = new Uint8Array(0);
  let size = 0;
  const keep = (bytes: Uint8Array): void => {
    if (size + bytes.length > kept.length) {
      const larger = new Uint8Array(Math.max(size + bytes.length, Math.min(2 * size, MAX_FILE_BYTES)));
      larger.set(kept);
      kept = larger;
    }
    kept.set(bytes, size);
    size += bytes.length;
  };
  // The start of a line that is still too short to judge, and the verdict on a line that has not ended.
  let held: Uint8Array = new Uint8Array(0);
  let keeps: boolean | undefined;
  for await (const chunk of unpacked) {
    const bytes = held.length > 0 ? Uint8Array.from([...held, ...chunk]) : chunk;
    let start = 0;
    while (start < bytes.length && (keeps !== undefined || bytes.length - start >= DEVICES.length)) {
      const end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
      keeps ??= !isHistory(bytes, start);
      if (keeps) keep(bytes.subarray(start, end));
      if (size > MAX_FILE_BYTES) return kept;
      if (bytes[end - 1] === NEWLINE) keeps = undefined;
      start = end;
    }
    held = bytes.subarray(start);
  }
  keep(held);
  return kept.subarray(0, size);
}
