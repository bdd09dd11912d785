import { z } from "zod";
import { MAX_BODY_BYTES } from "../contract/limits.ts";
import { authenticate } from "../features/access/auth/authenticate.ts";
import { authorize } from "../features/access/auth/authorize.ts";
import { screenDeviceToken, tokenRefusal } from "../features/fleet/tokens/device-token.ts";
import type { Actor } from "../platform/actor.ts";
import { ApiError } from "../platform/errors.ts";
import { discardBody, readBytes, readJson, readQuery, validate } from "../platform/input.ts";
import { describeError } from "../platform/log.ts";
import { spendIngestQuota } from "../platform/quotas.ts";
import { Reply, type Route } from "../platform/route.ts";
import type { Services } from "../platform/services.ts";
import { toApiError } from "./refusals.ts";

const noQuery = z.strictObject({});

interface Caller {
  actor?: Actor;
  tokenHash?: string;
}

/** Fills in `caller` as it goes, so that a refusal can still say who was refused. */
async function admit(
  services: Services,
  route: Route,
  request: Request,
  url: URL,
  caller: Caller,
): Promise<void> {
  const { access } = route;
  if (access === "public") return;
  if (access === "device") {
    caller.tokenHash = await screenDeviceToken(services, request);
    return;
  }
  // A link cannot carry a header, so a download names its project in the query.
  const projectId = request.headers.get("x-project-id") || url.searchParams.get("project_id") || undefined;
  url.searchParams.delete("project_id");
  const identity = await authenticate(services, request, projectId);
  caller.actor = identity;
  caller.actor = authorize(identity, access, projectId);
}

async function readBody(
  { body, maxBodyBytes = MAX_BODY_BYTES, readFile }: Route,
  request: Request,
): Promise<unknown> {
  if (body === "file") return readFile?.(request) ?? readBytes(request, maxBodyBytes);
  return body && validate(body, await readJson(request, maxBodyBytes), "body");
}

async function readInput(route: Route, request: Request, url: URL, params: Record<string, string>) {
  // An option that is silently ignored, such as ?dry_run=true on a delete, is worse than a 400.
  const lenient = route.access === "public" || route.access === "device" || route.access === "ingest";
  const query = route.query ?? (lenient ? undefined : noQuery);
  return {
    params: route.params && validate(route.params, params, "path"),
    query: query && validate(query, readQuery(url.searchParams), "query string"),
    headers: route.headers && validate(route.headers, Object.fromEntries(request.headers), "headers"),
    body: await readBody(route, request),
  };
}

/** A chunked body declares no length, so what was kept of it counts. */
function bytesSent({ headers }: Request, body: unknown): number {
  return Number(headers.get("content-length")) || Buffer.byteLength(JSON.stringify(body) ?? "");
}

function toResponse(route: Route, result: unknown): Response {
  if (result instanceof Response) return result;
  const reply = result instanceof Reply ? result : new Reply(result, {});
  if (reply.init.status === 304) return new Response(null, reply.init);
  return Response.json(reply.body, { status: route.statuses?.[0] ?? 200, ...reply.init });
}

/** Runs one route: its access rule, then its schemas, then its handler. */
export async function serveRoute(
  services: Services,
  route: Route,
  request: Request,
  params: Record<string, string>,
): Promise<Response> {
  const url = new URL(request.url);
  const caller: Caller = {};
  try {
    await admit(services, route, request, url, caller);
    const input = await readInput(route, request, url, params).catch(async (error) => {
      // A deleted device must learn that it is deleted, whatever it sent.
      throw (caller.tokenHash && (await tokenRefusal(services, caller.tokenHash))) || error;
    });
    // These are the keys that ship on devices.
    if ((route.access === "ingest" || route.access === "device_enroll") && caller.actor)
      await spendIngestQuota(services, caller.actor, bytesSent(request, input.body));
    return toResponse(route, await route.handle({ services, request, ...input, ...caller }));
  } catch (cause) {
    const { actor } = caller;
    const translated = toApiError(cause);
    const answer = (await route.onError?.(translated, { services, request, actor })) ?? translated;
    const error = answer instanceof Reply ? translated : answer;
    const logged = { route: `${route.method} ${route.path}`, status: error.status, admin_id: actor?.userId };
    if (!(cause instanceof ApiError))
      services.log.error("request.failed", { ...logged, error: describeError(cause) });
    // Deleted agents keep retrying, and a line for each attempt would drown the log.
    else if (error.code !== "DeviceDeleted" && error.code !== "TokenReplaced")
      services.log.warn("request.refused", { ...logged, error: error.code });
    await discardBody(request);
    return answer instanceof Reply ? toResponse(route, answer) : answer.toResponse(services.requestId);
  }
}
