import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { ROOT } from "../../../cli/paths.ts";
import { settingsSchema } from "../../../worker/platform/settings.ts";
import { useApp } from "../../support/index.ts";
import { useIdentityProvider, visitProvider } from "./identity-provider.ts";

const app = useApp();
const { emails } = useIdentityProvider(app);

async function begin(link?) {
  const { body, headers } = await app
    .client()
    .post("/api/auth/sso/start", { token: link?.url.split("=")[1] });
  const browser = app.client({ Cookie: headers.get("set-cookie").split(";")[0] });
  return { url: new URL(body.url), finish: (query) => browser.post("/api/auth/sso/finish", { query }) };
}

async function sso(account, link?) {
  const { url, finish } = await begin(link);
  return finish(await visitProvider(url.href, account));
}

const login = ({ username, password }, sso_ticket?) =>
  app.client().post("/api/auth/login", { username, password, sso_ticket });
const connect = async (user, account) => login(user, (await sso(account)).body.sso_ticket);
const whoIs = async (account) => (await sso(account)).body.user?.username;
const invite = async (username) =>
  (await app.admin.api.post("/admin/invitations", { username, role: "viewer" })).body;
const userPath = ({ userId }) => `/api/settings/users/${userId}`;

test("an e-mail claim opens no account; a password connects one, which then follows the subject", async () => {
  const user = await app.newUser();
  await app.admin.api.patch(userPath(user), { username: "desk@example.com" });
  const desk = { ...user, username: "desk@example.com" };
  emails.first = desk.username;
  const unknown = await sso("first");
  expect(unknown.body).toEqual({ sso_ticket: expect.any(String), label: desk.username });
  expect(unknown.headers.get("set-cookie")).toBeNull();
  expect((await login({ ...desk, password: "guess" }, unknown.body.sso_ticket)).status).toBe(401);
  expect((await login(desk, `${unknown.body.sso_ticket}x`)).status).toBe(401);
  expect(await whoIs("first")).toBeUndefined();

  expect((await login(desk, unknown.body.sso_ticket)).status).toBe(200);
  Object.assign(emails, { first: "admin", second: desk.username });
  expect([await whoIs("first"), await whoIs("second")]).toEqual([desk.username, undefined]);
  expect((await connect(desk, "second")).status).toBe(409);
  expect((await login(app.admin, unknown.body.sso_ticket)).status).toBe(409);

  await app.admin.api.patch(userPath(user), { is_active: false });
  expect((await sso("first")).status).toBe(401);
});

test("the same subject at another issuer is somebody else", async () => {
  const { userId } = await app.newUser();
  await app.sql("update users set sso_issuer = 'https://old.example', sso_subject = 'same' where id = $1", [
    userId,
  ]);
  expect(await whoIs("same")).toBeUndefined();
});

test("an answer counts once, in the browser that asked, with that browser's nonce and challenge", async () => {
  await sso("careful", await invite("careful"));
  const [mine, theirs] = [await begin(), await begin()];
  const answer = await visitProvider(mine.url.href, "careful");
  expect((await theirs.finish(answer)).status).toBe(401);
  expect((await app.client().post("/api/auth/sso/finish", { query: answer })).status).toBe(401);
  expect([(await mine.finish(answer)).status, (await mine.finish(answer)).status]).toEqual([200, 401]);

  for (const [name, status] of Object.entries({ nonce: 502, code_challenge: 401 })) {
    const { url, finish } = await begin();
    url.searchParams.set(name, theirs.url.searchParams.get(name));
    expect((await finish(await visitProvider(url.href, "careful"))).status, name).toBe(status);
  }
});

test("an invitation is used once, and is not used up by an identity that is taken", async () => {
  await sso("taken", await invite("taken"));
  const link = await invite("newcomer");
  expect((await sso("taken", link)).status).toBe(409);
  expect((await sso("new", link)).body.user.username).toBe("newcomer");
  expect([(await sso("late", link)).status, await whoIs("new")]).toEqual([404, "newcomer"]);
});

test("a new password drops an identity that was connected with the old one", async () => {
  const user = await app.newUser();
  expect((await connect(user, "thief")).status).toBe(200);
  await app.admin.api.post(`${userPath(user)}/password`, { password: "after the theft" });
  expect(await whoIs("thief")).toBeUndefined();
});

test("an issuer needs https, unless it is on loopback", () => {
  const accepted = (url) => settingsSchema.shape.OIDC_ISSUER.safeParse(url).success;
  const good = ["https://id.example/realm", "http://localhost:9000", "http://127.0.0.1/x", "http://[::1]:9"];
  const bad = [
    "http://id.example",
    "http://localhost.example",
    "http://localhost:1@id.example",
    "ftp://localhost",
  ];
  expect([...good, ...bad].filter(accepted)).toEqual(good);
});

test("with passwords off, a link connects a user, and `admin create` is a way in for a day", async () => {
  const user = await app.newUser();
  await app.restart({ PASSWORD_SIGN_IN: false });
  const [right, wrong] = [
    await connect(user, "late"),
    await login({ username: "nobody", password: "guess" }),
  ];
  expect([right.status, right.body.message]).toEqual([401, wrong.body.message]);
  const link = (await app.admin.api.post(`${userPath(user)}/sign-in-link`)).body;
  const choice = { token: link.url.split("=")[1], password: "long enough" };
  expect((await app.client().post("/api/auth/invitation/accept", choice)).status).toBe(403);
  await sso("late", link);
  expect(await whoIs("late")).toBe(user.username);

  const { stdout } = await promisify(execFile)(
    process.execPath,
    [join(ROOT, "cli/main.ts"), "admin", "create", "--username", user.username, "--json"],
    { env: { DATABASE_URL: app.databaseUrl } },
  );
  const rescued = JSON.parse(stdout);
  expect((await connect(rescued, "replacement")).body.user.role).toBe("SOFTWARE_ADMIN");
  await app.sql("update users set rescue_until = rescue_until - interval '1 day'");
  expect([(await login(rescued)).status, await whoIs("replacement")]).toEqual([401, user.username]);
});
