import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type pg from "pg";
import { sha256 } from "../../worker/platform/secrets.ts";
import { createPool } from "../database.ts";
import { errorMessage } from "../errors.ts";
import {
  encodeError,
  MAX_MESSAGE_BYTES,
  parseRoundTrip,
  Refusal,
  type RoundTrip,
  runRoundTrip,
} from "./neon-protocol.ts";
import { LOOPBACK } from "./ports.ts";

const POOL_CONNECTIONS = 32;

/** Each is answered with 500, and nothing runs. The last two are in the words of Neon's proxy. */
const REFUSALS = {
  fail: "The request was failed on purpose.",
  "rate-limit": "Too many connections to this endpoint. Please try again later.",
  asleep: "Couldn't connect to compute node",
};

/** "lose-reply" runs it, and cuts the connection whatever came of that. */
export type Verdict = keyof typeof REFUSALS | "lose-reply" | undefined;

/** Sees each round trip before it runs, and holds it for as long as it takes to answer. */
export type GatewayHook = (trip: RoundTrip) => Verdict | Promise<Verdict>;

export interface Gateway extends AsyncDisposable {
  /** The value for the driver's `fetchEndpoint`. */
  url: string;
}

/** The driver adds parameters of its own, so compare only what names the account and the database. */
function fingerprint(connectionString: string): string | undefined {
  const url = URL.parse(connectionString);
  return url ? sha256([url.username, url.password, url.host, url.pathname].join("\n")) : undefined;
}

function readBody(request: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    request.on("error", reject);
    request.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= MAX_MESSAGE_BYTES) chunks.push(chunk);
    });
    request.on("end", () => {
      if (bytes <= MAX_MESSAGE_BYTES) resolve(Buffer.concat(chunks).toString());
      else reject(new Refusal(413, `The request has ${bytes} bytes; the limit is ${MAX_MESSAGE_BYTES}.`));
    });
  });
}

function send(response: ServerResponse, status: number, body: Buffer | string): void {
  response.writeHead(status, {
    "Content-Type": "application/json",
    "Content-Length": Buffer.byteLength(body),
  });
  response.end(body);
}

/** As on Neon, all of DISCARD ALL but DISCARD PLANS: functions keep their plans, and nothing else stays. */
const RESET_SESSION = `close all; set session authorization default; reset all; deallocate all; unlisten *;
  select pg_advisory_unlock_all(); discard temp; discard sequences`;

/** A connection that was left in a transaction is closed. */
function recycle(client: pg.PoolClient): void {
  client.query(RESET_SESSION, (error) => client.release(error ?? client.getTransactionStatus() !== "I"));
}

/** Serves Neon's SQL-over-HTTP protocol on loopback, in front of any Postgres. */
export async function startGateway(databaseUrl: string, hook?: GatewayHook): Promise<Gateway> {
  const pool = createPool(databaseUrl, { max: POOL_CONNECTIONS, idleTimeoutMillis: 60_000 });
  const busy = new Set<pg.PoolClient>();
  const expected = fingerprint(databaseUrl);
  // The driver sends the same string each time, so it is parsed once for each socket.
  const accepted = new WeakMap<object, string>();

  function authenticate({ headers, socket }: IncomingMessage): void {
    const given = String(headers["neon-connection-string"]);
    if (accepted.get(socket) === given) return;
    if (fingerprint(given) !== expected)
      throw new Refusal(400, "Neon-Connection-String is missing or wrong.");
    accepted.set(socket, given);
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    let client: pg.PoolClient | undefined;
    let verdict: Verdict;
    try {
      if (request.method !== "POST") throw new Refusal(405, "Use POST.");
      authenticate(request);
      const trip = parseRoundTrip(request.headers, await readBody(request));
      verdict = hook && (await hook(trip));
      if (verdict && verdict !== "lose-reply") throw new Refusal(500, REFUSALS[verdict]);
      client = await pool.connect().catch((error) => {
        throw new Refusal(500, `${REFUSALS.asleep}: ${errorMessage(error)}`);
      });
      busy.add(client);
      const reply = await runRoundTrip(client, trip);
      if (verdict === "lose-reply") response.destroy();
      else send(response, 200, reply);
    } catch (error) {
      const { status, body } = encodeError(error);
      if (verdict === "lose-reply") response.destroy();
      else send(response, status, body);
    }
    if (client) {
      busy.delete(client);
      recycle(client);
    }
  }

  // Closing an idle socket would race with the Worker's next request on it.
  const server = createServer({ keepAliveTimeout: 0 }, serve).listen(0, LOOPBACK);
  await once(server, "listening");
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/sql`,
    async [Symbol.asyncDispose]() {
      server.close().closeAllConnections();
      // A query that waits on a lock must not hold up the shutdown.
      await Promise.all([pool.end(), ...[...busy].map((client) => client.end())]);
    },
  };
}
