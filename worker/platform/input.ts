import { setTimeout as sleep } from "node:timers/promises";
import type { z } from "zod";
import { isUuid } from "../contract/fields.ts";
import { MAX_BODY_BYTES } from "../contract/limits.ts";
import { ApiError, formatCount, notFound } from "./errors.ts";

const MAX_REPORTED_FAULTS = 5;
const MAX_FAULT_CHARS = 300;

/** Names each field at fault. `where` stands in for the name when the fault is in the whole. */
export function validate<S extends z.ZodType>(schema: S, value: unknown, where: string): z.output<S> {
  const result = schema.safeParse(value, {
    error: (issue) =>
      issue.code === "invalid_type" && issue.input === undefined ? "is required" : undefined,
  });
  if (result.success) return result.data;
  const faults = result.error.issues
    .slice(0, MAX_REPORTED_FAULTS)
    .map((issue) => `${issue.path.join(".") || where}: ${issue.message}`.slice(0, MAX_FAULT_CHARS));
  throw new ApiError("InvalidRequest", `${faults.join("; ")}.`.toWellFormed(), {
    atFault: result.error.issues.map((issue) => issue.path.join(".")),
  });
}

/** Keeps a malformed id away from Postgres, which would answer it with an error. */
export function uuidOrNotFound(id: string, noun: string): string {
  if (!isUuid(id)) throw notFound(noun);
  return id.toLowerCase();
}

/** A repeated key is refused: picking one of two filters could widen what a client meant. */
export function readQuery(params: URLSearchParams): Record<string, string> {
  const query = new Map<string, string>();
  for (const [key, value] of params) {
    if (query.has(key)) throw new ApiError("InvalidRequest", `Give "${key.slice(0, 50)}" only once.`);
    query.set(key, value);
  }
  return Object.fromEntries(query);
}

/** Counts while it reads, since a chunked body declares no length. */
export async function readBytes(request: Request, maxBytes: number): Promise<Uint8Array> {
  const tooLarge = (size: string): ApiError =>
    new ApiError(
      "TooLarge",
      `The body has ${size} bytes and the limit is ${formatCount(maxBytes)}. Send it in smaller chunks.`,
    );
  const declared = request.headers.get("content-length");
  if (Number(declared) > maxBytes) throw tooLarge(formatCount(Number(declared)));
  if (declared !== null || !request.body) return new Uint8Array(await request.arrayBuffer());

  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body.values({ preventCancel: true })) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(`at least ${formatCount(size)}`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

const DISCARD_MS = 1000;

/** Reads what a refused request is still sending, for a moment. Otherwise its client may see only a broken pipe. */
export async function discardBody({ body, headers }: Request): Promise<void> {
  if (!body || body.locked || Number(headers.get("content-length") ?? Infinity) <= MAX_BODY_BYTES) return;
  await Promise.race([body.pipeTo(new WritableStream()).catch(() => {}), sleep(DISCARD_MS)]);
}

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });

/** Content-Type is not consulted: `curl -d` calls JSON a form, and cookies have their origin check. */
export async function readJson(request: Request, maxBytes: number): Promise<unknown> {
  const bytes = await readBytes(request, maxBytes);
  if (bytes.length === 0) throw new ApiError("InvalidRequest", "The body is empty. Send a JSON object.");
  try {
    return JSON.parse(utf8.decode(bytes));
  } catch (error) {
    // The parser's own message quotes the body, which may hold a password.
    const position = /position (\d+)/.exec(String(error))?.[1];
    const fault = error instanceof SyntaxError ? "JSON" : "UTF-8";
    throw new ApiError(
      "InvalidRequest",
      `The body is not valid ${fault}${position ? ` at position ${position}` : ""}.`,
    );
  }
}

export function bearerToken(request: Request): string | undefined {
  return /^Bearer\s+(\S+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
}

export function requireCount(count: number, expected: number | null | undefined): void {
  if ((expected ?? count) === count) return;
  throw new ApiError(
    "CountMismatch",
    `expected_count is ${expected}, but the request addresses ${count}. Nothing was changed. Check the selection.`,
    { fields: { count, expected_count: expected } },
  );
}
