import { setTimeout as sleep } from "node:timers/promises";
import { CliError, errorMessage } from "../errors.ts";

const RETRY_WAITS_MS = [250, 1000, 3000];

type Query = Record<string, string | number | boolean | undefined>;

interface Call {
  method?: "DELETE";
  query?: Query;
  /** Bytes are sent as they are, and anything else as JSON. A call with a body is a POST. */
  body?: object;
  /** Makes a POST safe to send again when its answer is lost. */
  idempotencyKey?: string;
}

/** No answer, or one that does not say whether the request took effect. */
export class Unanswered extends CliError {}

export class Refused extends CliError {
  readonly status: number;

  constructor(message: string, status: number) {
    super(message);
    this.status = status;
  }
}

function describeFault(error: unknown): string {
  return errorMessage(error instanceof Error && error.cause ? error.cause : error);
}

async function refusalOf(response: Response): Promise<CliError> {
  const body = (await response.json().catch(() => undefined)) as Record<string, string> | undefined;
  const message = body?.request_id
    ? `${body.message} (${response.status}, request ${body.request_id})`
    : `${response.url} answered ${response.status}, and not as Fleetsweep would. Check the URL.`;
  return response.status >= 500 ? new Unanswered(message) : new Refused(message, response.status);
}

/** A Fleetsweep over HTTP. It follows no redirect, so the key goes nowhere else. */
export class Api {
  readonly url: string;
  readonly #key: string | undefined;

  constructor(url: string, key?: string) {
    this.url = url;
    this.#key = key;
  }

  async #sendOnce(path: string, { method, query = {}, body, idempotencyKey }: Call): Promise<Response> {
    const url = new URL(path, this.url);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined) url.searchParams.set(name, String(value));
    }
    const response = await fetch(url, {
      method: method ?? (body ? "POST" : "GET"),
      headers: {
        ...(this.#key && { Authorization: `Bearer ${this.#key}` }),
        ...(idempotencyKey && { "Idempotency-Key": idempotencyKey }),
      },
      body: body instanceof Uint8Array ? body : JSON.stringify(body),
      redirect: "manual",
    }).catch((error) => {
      throw new Unanswered(`Cannot reach ${this.url}: ${describeFault(error)}`);
    });
    if (!response.ok) throw await refusalOf(response);
    return response;
  }

  async #send(path: string, call: Call): Promise<Response> {
    for (const waitMs of call.body && !call.idempotencyKey ? [] : RETRY_WAITS_MS) {
      try {
        return await this.#sendOnce(path, call);
      } catch (error) {
        if (!(error instanceof Unanswered)) throw error;
        await sleep(waitMs);
      }
    }
    return this.#sendOnce(path, call);
  }

  async json<T>(path: string, call: Call = {}): Promise<T> {
    const response = await this.#send(path, call);
    return (await response.json().catch(() => {
      throw new Unanswered(`${response.url} did not answer with whole JSON. Check the URL.`);
    })) as T;
  }

  async *download(path: string, query?: Query): AsyncGenerator<Uint8Array> {
    const response = await this.#send(path, { query });
    try {
      yield* response.body ?? [];
    } catch (error) {
      throw new Unanswered(`The download broke off: ${describeFault(error)}`);
    }
  }
}
