import { z } from "zod";
import type { IntuneCredentials } from "../../../contract/policies/intune.ts";
import { sha256 } from "../../../platform/secrets.ts";
import type { Settings } from "../../../platform/settings.ts";
import { GraphFailure, Throttled, throttledBy } from "./graph-errors.ts";

const TIMEOUT_MS = 15_000;
const RENEW_EARLY_SECONDS = 60;
const MAX_PAGES = 500;
const MAX_CACHED_TOKENS = 100;

const object = z.record(z.string(), z.unknown());
const page = z.object({ value: z.array(object), "@odata.nextLink": z.string().nullish() });
const grant = z.object({ access_token: z.string(), expires_in: z.coerce.number() });
const refusal = z.object({
  error: z.object({ message: z.string() }).optional().catch(undefined),
  error_description: z.string().optional(),
});

export type GraphObject = z.output<typeof object>;

/** It can only read: there is no way to send Graph anything but a GET. */
export interface GraphClient {
  get: (path: string) => Promise<GraphObject>;
  /** Every item of a collection, a page at a time. */
  list: (path: string) => AsyncGenerator<GraphObject>;
}

/** By a hash of the credentials, so a changed secret never finds the old token. */
const tokens = new Map<string, { token: string; renewAt: number }>();

async function call<Body>(
  url: string,
  init: RequestInit,
  schema: z.ZodType<Body>,
  fault: string,
): Promise<Body> {
  // A redirect would carry the token or the secret to wherever it points.
  const response = await fetch(url, {
    ...init,
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch(() => {
    throw new GraphFailure(`${fault}: no answer`);
  });
  const body = await response.json().catch(() => undefined);
  if (response.status === 429) throw throttledBy(response);
  if (!response.ok) {
    const said = refusal.safeParse(body).data;
    throw new GraphFailure(
      `${fault}: ${response.status}`,
      said?.error?.message ?? said?.error_description,
      response.status,
    );
  }
  const parsed = schema.safeParse(body);
  if (!parsed.success) throw new GraphFailure(`${fault}: unreadable answer`);
  return parsed.data;
}

const under = (base: string, path: string): string => `${base.replace(/\/+$/, "")}/${path}`;

/** `patienceSeconds` is how long, in all, it sleeps on Retry-After before it throws Throttled. */
export function graphClient(
  settings: Settings,
  credentials: IntuneCredentials,
  patienceSeconds = 0,
): GraphClient {
  const { tenant_id, client_id, client_secret } = credentials;
  const { origin } = new URL(settings.GRAPH_API_URL);
  const cacheKey = sha256(JSON.stringify([tenant_id, client_id, client_secret]));
  let patience = patienceSeconds;
  // Requests that run together share one sign-in. A refused one is kept, so that it is not tried for each item.
  let signingIn: Promise<string> | undefined;

  async function signIn(): Promise<string> {
    const body = new URLSearchParams({
      client_id,
      client_secret,
      grant_type: "client_credentials",
      scope: `${origin}/.default`,
    });
    const url = under(settings.GRAPH_LOGIN_URL, `${tenant_id}/oauth2/v2.0/token`);
    const { access_token, expires_in } = await patiently(() =>
      call(url, { method: "POST", body }, grant, "Intune sign-in error"),
    );
    if (tokens.size >= MAX_CACHED_TOKENS) tokens.clear();
    tokens.set(cacheKey, {
      token: access_token,
      renewAt: Date.now() + (expires_in - RENEW_EARLY_SECONDS) * 1000,
    });
    signingIn = undefined;
    return access_token;
  }

  async function token(refused?: string): Promise<string> {
    const cached = tokens.get(cacheKey);
    if (cached && cached.renewAt > Date.now() && cached.token !== refused) return cached.token;
    signingIn ??= signIn();
    return signingIn;
  }

  async function patiently<Body>(request: () => Promise<Body>): Promise<Body> {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof Throttled) || error.seconds > patience) throw error;
      patience -= error.seconds;
      await scheduler.wait(error.seconds * 1000);
      return patiently(request);
    }
  }

  async function read<Body>(url: string, schema: z.ZodType<Body>): Promise<Body> {
    const ask = (bearer: string) => {
      const headers = { Authorization: `Bearer ${bearer}`, Accept: "application/json" };
      return patiently(() => call(url, { headers }, schema, "Graph API error"));
    };
    const first = await token();
    try {
      return await ask(first);
    } catch (error) {
      if (error instanceof GraphFailure && error.status === 401) return ask(await token(first));
      throw error;
    }
  }

  // v1.0 leaves out the Settings Catalog, filters, and Android Enterprise, Wi-Fi and VPN policies.
  const urlOf = (path: string): string => under(settings.GRAPH_API_URL, `beta/deviceManagement/${path}`);
  return {
    get: (path) => read(urlOf(path), object),
    async *list(path) {
      let url = urlOf(path);
      for (let pages = 0; pages < MAX_PAGES; pages++) {
        const { value, "@odata.nextLink": next } = await read(url, page);
        yield* value;
        if (!next) return;
        if (URL.parse(next)?.origin !== origin)
          throw new GraphFailure("Graph API error: next page on another host", "It was not followed.");
        url = next;
      }
      throw new GraphFailure(`Graph API error: more than ${MAX_PAGES} pages`);
    },
  };
}
