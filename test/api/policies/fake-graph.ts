import type { IncomingMessage, RequestListener } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, beforeEach } from "vitest";
import type { Untyped } from "../../support/client.ts";
import type { Account } from "../../support/index.ts";
import { serveOnLoopback } from "../../support/loopback-server.ts";

type Answer = [status: number, body?: unknown, headers?: Record<string, string>];

const PAGE_ITEMS = 10;

/** A server on loopback for the length of a test file. Gives its origin. */
export async function listen(handler: RequestListener): Promise<string> {
  const server = await serveOnLoopback(handler);
  afterAll(() => server[Symbol.asyncDispose]());
  return server.url;
}

export const graphError = (status: number, headers = {}): Answer => [
  status,
  { error: { code: "Failure", message: `Made to fail with ${status}\r\nTrace ID: 1` } },
  headers,
];

function emptyTenant() {
  return {
    credentials: {
      tenant_id: "example.test",
      client_id: crypto.randomUUID(),
      client_secret: `s~+&=${crypto.randomUUID()}`,
    },
    deviceConfigurations: [] as Untyped[],
    deviceCompliancePolicies: [] as Untyped[],
    configurationPolicies: [] as Untyped[],
    assignmentFilters: [] as Untyped[],
    requests: [] as { method?: string; path: string; at: number }[],
    validTokens: new Set<string>(),
    tokenSeconds: 3599,
    /** Answers in the fake's place, if it gives an answer. */
    intercept: (_path: string): Answer | undefined => undefined,
  };
}

/** Microsoft's token endpoint and the Intune part of Graph. Each test starts with an empty tenant. */
export async function useFakeGraph() {
  const tenant = emptyTenant();
  beforeEach(() => void Object.assign(tenant, emptyTenant()));

  function signIn(form: URLSearchParams): Answer {
    const { client_id, client_secret } = tenant.credentials;
    const expected = { client_id, client_secret, grant_type: "client_credentials", scope: `${url}/.default` };
    if (Object.entries(expected).some(([key, value]) => form.get(key) !== value))
      return [
        401,
        { error: "invalid_client", error_description: "AADSTS7000215: Wrong secret.\r\nTrace ID: 1" },
      ];
    const access_token = crypto.randomUUID();
    tenant.validTokens.add(access_token);
    return [200, { token_type: "Bearer", expires_in: tenant.tokenSeconds, access_token }];
  }

  function page(items: unknown[], { pathname, searchParams }: URL): Answer {
    const from = Number(searchParams.get("$skiptoken"));
    const next =
      from + PAGE_ITEMS < items.length ? `${url}${pathname}?$skiptoken=${from + PAGE_ITEMS}` : undefined;
    return [200, { value: items.slice(from, from + PAGE_ITEMS), "@odata.nextLink": next }];
  }

  async function answer(request: IncomingMessage, address: URL): Promise<Answer> {
    if (address.pathname === `/${tenant.credentials.tenant_id}/oauth2/v2.0/token`)
      return signIn(new URLSearchParams(await text(request)));
    if (!tenant.validTokens.has(request.headers.authorization?.replace("Bearer ", "")))
      return graphError(401);
    const [, collection, id, part] =
      /^\/beta\/deviceManagement\/(\w+)\/?([\w-]*)\/?(\w*)$/.exec(address.pathname) ?? [];
    const bare = ({ assignments: _, settings: _settings, ...policy }) => policy;
    if (!tenant[collection]) return graphError(400);
    if (!id) return page(tenant[collection].map(bare), address);
    const policy = tenant[collection].find((other) => other.id === id);
    if (!policy) return graphError(404);
    if (part && !policy[part]) return graphError(400);
    return part
      ? page(policy[part], address)
      : [200, { "@odata.context": `${url}/$metadata`, ...bare(policy) }];
  }

  const url = await listen(async (request, response) => {
    const address = new URL(request.url, url);
    tenant.requests.push({ method: request.method, path: address.pathname, at: Date.now() });
    const [status, body, headers] = tenant.intercept(address.pathname) ?? (await answer(request, address));
    response.writeHead(status, { "Content-Type": "application/json", ...headers }).end(JSON.stringify(body));
  });

  return Object.assign(tenant, {
    settings: { GRAPH_API_URL: url, GRAPH_LOGIN_URL: url },
    connect: (project: Account) => project.api.put("/admin/intune", tenant.credentials),
    /** Adds remote-001, remote-002, …, each assigned to `groups` groups. */
    add(count: number, { collection = "deviceConfigurations", groups = 1 } = {}) {
      const before = tenant.deviceConfigurations.length + tenant.deviceCompliancePolicies.length;
      const added = Array.from({ length: count }, (_, index) => ({
        "@odata.type": "#microsoft.graph.androidGeneralDeviceConfiguration",
        id: crypto.randomUUID(),
        displayName: `remote-${String(before + index + 1).padStart(3, "0")}`,
        lastModifiedDateTime: "2026-01-01T00:00:35.1329464-08:00",
        version: 1,
        cameraBlocked: true,
        assignments: Array.from({ length: groups }, (_, group) => ({
          id: crypto.randomUUID(),
          target: { "@odata.type": "#microsoft.graph.groupAssignmentTarget", groupId: `group-${group}` },
        })),
      }));
      tenant[collection].push(...added);
      return added;
    },
  });
}
