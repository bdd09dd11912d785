import { isAwayState, isTurnedAway } from "./errors.ts";

/** Each is stretched by up to twice as much again, so that those refused together do not return together. */
const RETRY_WAITS_MS = [50, 150];

/** Marks a statement that writes, but that writes nothing more and gives the same rows if it has run before. */
export const REPEATABLE = "/* repeatable */";

const WRITING_WORD = /\b(insert|update|delete|merge|create|alter|drop|truncate|lock|call|do)\b/i;

/** Finds functions of ours that the text names and that may write. Run again, one might answer otherwise. */
const WRITING_FUNCTIONS = String.raw`select from pg_proc
  where pronamespace = to_regnamespace(current_schema()) and provolatile = 'v' and $1 ~* ('\m' || proname || '\M')`;

interface Statement {
  query: string;
  params: unknown[];
}

export interface Trip {
  method: string;
  headers: Record<string, string>;
  body: string;
}

/** A whole reply, or with status 0 why there is none. */
interface Reply {
  status: number;
  text: string;
}

type Send = (trip: Trip) => Promise<Reply>;

function faultOf({ status, text }: Reply): { code?: string; message: string } {
  return status === 400 && text.startsWith("{") ? JSON.parse(text) : { message: text };
}

/** A reply that is too large (507) would be so again. */
function mayPass(reply: Reply): boolean {
  if (reply.status === 400) return isAwayState(faultOf(reply).code);
  return reply.status === 0 || reply.status === 429 || (reply.status >= 500 && reply.status !== 507);
}

/**
 * Repeats a trip that may have run, if it only reads. Its text just saves asking in vain: it is Postgres
 * that vouches, by running it in a read-only transaction. For a write, the failure stands.
 */
async function repeatIfSafe(send: Send, trip: Trip, failure: Reply): Promise<Reply | undefined> {
  const payload: Statement | { queries: Statement[] } = JSON.parse(trip.body);
  const statements = "queries" in payload ? payload.queries : [payload];
  if (statements.every(({ query }) => query.includes(REPEATABLE))) return send(trip);
  const text = statements.map(({ query }) => query).join("\n");
  if (WRITING_WORD.test(text.replace(/'[^']*'|"[^"]*"/g, ""))) return undefined;

  const reply = await send({
    ...trip,
    headers: { ...trip.headers, "Neon-Batch-Read-Only": "true" },
    body: JSON.stringify({ queries: [{ query: WRITING_FUNCTIONS, params: [text] }, ...statements] }),
  });
  if (reply.status !== 200) return mayPass(reply) ? failure : undefined;
  const [writers, ...results] = JSON.parse(reply.text).results;
  if (writers.rows.length > 0) return undefined;
  return { status: 200, text: JSON.stringify("queries" in payload ? { results } : results[0]) };
}

async function sendWithRetries(send: Send, trip: Trip, signal: AbortSignal): Promise<Reply> {
  let reply = await send(trip);
  for (const waitMs of RETRY_WAITS_MS) {
    if (!mayPass(reply) || signal.aborted) break;
    await new Promise((resolve) => setTimeout(resolve, waitMs * (1 + 2 * Math.random())));
    const next = await (isTurnedAway(faultOf(reply)) ? send(trip) : repeatIfSafe(send, trip, reply));
    if (!next) break;
    reply = next;
  }
  return reply;
}

/** It gives all that the driver reads of a Response. A real one would copy the body twice more. */
export type DriverFetch = (
  url: string,
  trip: Trip,
) => Promise<{ ok: boolean; status: number; text: () => string; json: () => ReturnType<JSON["parse"]> }>;

/** The driver's `fetch`, with a time limit and brief retries. Neon cancels a query when we hang up. */
export function patientFetch(limitMs: number): DriverFetch {
  return async (url, trip) => {
    const limit = new AbortController();
    const { signal } = limit;
    const timer = setTimeout(() => limit.abort(), limitMs);
    const send: Send = async (sent) => {
      try {
        const response = await fetch(url, { ...sent, signal });
        return { status: response.status, text: await response.text() };
      } catch (error) {
        return {
          status: 0,
          text: signal.aborted
            ? `No answer in ${limitMs} ms (QUERY_TIMEOUT_MS)`
            : error instanceof Error
              ? error.message
              : `${error}`,
        };
      }
    };
    const { status, text } = await sendWithRetries(send, trip, signal).finally(() => clearTimeout(timer));
    if (status === 0) throw new Error(text);
    return { ok: status === 200, status, text: () => text, json: () => JSON.parse(text) };
  };
}
