import { MAX_FILE_BYTES } from "./values.ts";

export const DAMAGED_GZIP = "The gzip file is damaged or cut short. Download it again.";

const NEWLINE = 0x0a;
const OPENING_BRACE = 0x7b;
/** Enough of a line to hold the name of any table. */
const HEAD_BYTES = 80;
const HISTORY = /^\{"table":"(?!devices")[a-z_]+"/;
const utf8 = new TextDecoder();

export type Chunks = AsyncIterable<Uint8Array>;

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** Whether a file that starts like this could be the export made before a delete, packed or not. */
export function mayHoldHistory(start: Uint8Array): boolean {
  return isGzip(start) || start[0] === OPENING_BRACE;
}

function isHistory(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === OPENING_BRACE && HISTORY.test(utf8.decode(bytes.subarray(at, at + HEAD_BYTES)));
}

/**
 * The export made before a delete without its lines of history, which can be gigabytes. Any other file comes
 * back whole. It stops once it has more than a file may hold, so the caller has to check the length.
 */
export async function withoutHistory(unpacked: Chunks): Promise<Uint8Array<ArrayBuffer>> {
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
    while (start < bytes.length) {
      const newline = bytes.indexOf(NEWLINE, start);
      const end = newline + 1 || bytes.length;
      if (keeps === undefined && newline < 0 && end - start < HEAD_BYTES) break;
      keeps ??= !isHistory(bytes, start);
      if (keeps) keep(bytes.subarray(start, end));
      if (size > MAX_FILE_BYTES) return kept;
      if (newline >= 0) keeps = undefined;
      start = end;
    }
    held = bytes.subarray(start);
  }
  keep(held);
  return kept.subarray(0, size);
}

/** A file's first bytes, and all of it. */
export async function peek(chunks: AsyncIterator<Uint8Array>): Promise<{ start: Uint8Array; whole: Chunks }> {
  const read: Uint8Array[] = [];
  const start: number[] = [];
  while (start.length < 2) {
    const { done, value } = await chunks.next();
    if (done) break;
    read.push(value);
    start.push(...value.subarray(0, 2));
  }
  async function* whole(): Chunks {
    yield* read;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return { start: Uint8Array.from(start), whole: whole() };
}

/** Not every browser can iterate a stream. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>): Chunks {
  const reader = stream.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
}

/** What a client sends of a file: unpacked, without history, and within the limit. */
export async function leanFile(file: Chunks): Promise<Uint8Array<ArrayBuffer>> {
  const { start, whole } = await peek(file[Symbol.asyncIterator]());
  const source = whole[Symbol.asyncIterator]();
  const packed = (): ReadableStream =>
    new ReadableStream({
      async pull(stream) {
        const { done, value } = await source.next();
        if (done) stream.close();
        else stream.enqueue(value);
      },
    });
  const lean = await (isGzip(start)
    ? withoutHistory(chunksOf(packed().pipeThrough(new DecompressionStream("gzip")))).catch(() => {
        throw new Error(DAMAGED_GZIP);
      })
    : withoutHistory(whole));
  if (lean.length <= MAX_FILE_BYTES) return lean;
  throw new Error(`The file is over the limit of ${MAX_FILE_BYTES.toLocaleString("en-US")} bytes. Split it.`);
}
