import { ApiError } from "./errors.ts";
import { project, setSession } from "./session.ts";

export type Params = Record<string, string | number | boolean | null | undefined>;

interface RequestOptions {
  signal?: AbortSignal;
  idempotencyKey?: string;
}

/** Adds a query string, leaving out what is not set. */
export function withParams(path: string, params: Params = {}): string {
  const query = new URLSearchParams();
  for (const [key, value] of Object.entries(params)) {
    if (value !== undefined && value !== null && value !== "") query.set(key, String(value));
  }
  return query.size > 0 ? `${path}?${query}` : path;
}

let lastAnswerAt = Date.now();

/** When the server last answered, by its own clock if it says so. The browser's may be minutes off. */
export function serverTime(): string {
  return new Date(lastAnswerAt).toISOString();
}

/** A Blob is sent as its bytes, any other body as JSON. Every failure is an ApiError. */
async function request(
  method: string,
  url: string,
  body: unknown,
  options: RequestOptions = {},
): Promise<Response> {
  const headers = new Headers();
  const projectId = project()?.id;
  if (projectId) headers.set("X-Project-Id", projectId);
  if (options.idempotencyKey) headers.set("Idempotency-Key", options.idempotencyKey);
  const isJson = body !== undefined && !(body instanceof Blob);
  if (isJson) headers.set("Content-Type", "application/json");

  const response = await fetch(url, {
    method,
    headers,
    body: isJson ? JSON.stringify(body) : (body as Blob | undefined),
    signal: options.signal,
  }).catch(() => null);
  if (!response) throw new ApiError(null, {});
  lastAnswerAt = Date.parse(response.headers.get("Date") ?? "") || Date.now();
  if (response.status === 401) setSession(null);
  if (!response.ok) throw new ApiError(response, await response.json().catch(() => ({})));
  return response;
}

function brokenOff(): never {
  throw new ApiError(null, {});
}

async function send<T>(method: string, url: string, body: unknown, options?: RequestOptions): Promise<T> {
  const response = await request(method, url, body, options);
  return response.status === 204 ? (undefined as T) : response.json().catch(brokenOff);
}

const withBody =
  (method: string) =>
  <T>(url: string, body?: unknown, options?: RequestOptions): Promise<T> =>
    send(method, url, body, options);

export const api = {
  get: <T>(url: string, options?: RequestOptions): Promise<T> => send("GET", url, undefined, options),
  post: withBody("POST"),
  put: withBody("PUT"),
  patch: withBody("PATCH"),
  delete: withBody("DELETE"),
  /** An answer that is a file. With a body, the request is a POST. */
  file: async (url: string, body?: unknown): Promise<Blob> =>
    (await request(body === undefined ? "GET" : "POST", url, body)).blob().catch(brokenOff),
};

/** Gives the same key for the same body, so that a retry after a lost answer cannot act twice. */
export function createIdempotencyKeys(): (body: unknown) => string {
  const keys = new Map<string, string>();
  return (body) => {
    const text = JSON.stringify(body);
    // Not randomUUID: it is missing on plain HTTP, as on a local network.
    const key = keys.get(text) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
    keys.set(text, key);
    return key;
  };
}
