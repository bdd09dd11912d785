import { expect, test } from "vitest";
import { SCOPES, scopesOf } from "../../../worker/contract/scopes.ts";
import { signIn } from "../../support/accounts.ts";
import { useApp } from "../../support/index.ts";
import { nameOf, payloadsFor, ROUTES, scopesFor, send } from "./requests.ts";

const app = useApp();
const guarded = ROUTES.filter(({ access }) => access !== "public");
const forPeople = guarded.filter(({ access }) => access !== "device");
const scoped = ROUTES.filter((route) => scopesFor(route).length > 0);

/**
 * Calls each route, and names those that give another status. An access rule comes before any input,
 * so only a route that names its project in its input is sent any.
 */
async function expectStatus(status, routes, clientFor) {
  expect(routes.length).toBeGreaterThan(0);
  const others = [];
  for (const route of routes) {
    const material = { samples: [{ id: app.admin.id, row: {} }], url: app.url };
    const reply = await send(await clientFor(route), {
      ...(route.access.account && payloadsFor(route, material)[0]),
      route,
      path: route.path.replace(/:\w+/g, app.admin.id),
    });
    if (reply.status !== status) others.push(`${nameOf(route)} gave ${reply.status}`);
  }
  expect(others).toEqual([]);
}

test.each([
  ["no credential", {}],
  ["an unknown key", { Authorization: "Bearer fsk_unknown" }],
  [
    "an unsigned login token",
    { Authorization: `Bearer ${btoa('{"alg":"none"}')}.${btoa('{"sub":"1","epoch":0}')}.` },
  ],
])("every route that is not public gives 401 for %s", (_, headers) =>
  expectStatus(401, guarded, () => app.client(headers)),
);

test("every route gives 403 to an admin's key that has all scopes but its own", () =>
  expectStatus(403, scoped, async (route) => {
    const others = SCOPES.filter((scope) => !scopesFor(route).includes(scope));
    return (await app.newKey(app.admin, others)).api;
  }));

test.each(["viewer", "operator", "owner"] as const)(
  "every route gives 403 to a %s who lacks its scope, whatever their key asks for",
  async (projectRole) => {
    const user = await app.newUser({ projectRole });
    const lacking = scoped.filter(
      (route) => !scopesOf("USER", projectRole).some((scope) => scopesFor(route).includes(scope)),
    );
    for (const api of [user.api, await signIn(app, user)]) await expectStatus(403, lacking, () => api);
  },
);

test("a key is no login and no device, and is worth nothing once its user has left the project", async () => {
  const needing = (rule) => ROUTES.filter(({ access }) => access === rule);
  await expectStatus(403, needing("login"), () => app.admin.api);
  await expectStatus(401, needing("device"), () => app.admin.api);
  const outsider = await app.newUser({ projectRole: null });
  await expectStatus(403, scoped, () => outsider.api);
});

test("an ingest key, which ships inside apps, can read nothing but the debug mode that registering gives too", async () => {
  const { api } = await app.newKey(app.admin, ["ingest"]);
  await expectStatus(
    403,
    forPeople.filter(({ method, path }) => method === "GET" && path !== "/api/sdk-init"),
    () => api,
  );
});

test("every route refuses the console's cookie from another origin", async () => {
  const { username, password } = app.admin;
  const [Cookie] = (await app.client().post("/api/auth/login", { username, password })).headers
    .get("set-cookie")
    .split(";");
  const from = (headers) => () => app.client({ Cookie, ...headers });
  await expectStatus(403, forPeople, from({ Origin: "http://127.0.0.1:1" }));
  await expectStatus(403, forPeople, from({ "Sec-Fetch-Site": "same-site" }));
  await expectStatus(
    403,
    forPeople.filter(({ method }) => method !== "GET"),
    from({}),
  );
  expect((await from({ Origin: app.url })().post("/api/auth/logout-everywhere")).status).toBe(200);
});
