import { expect, test } from "vitest";
import { signIn } from "../../support/accounts.ts";
import { useApp } from "../../support/index.ts";
import { BULK_DELETE, seedFleet } from "../fleet.ts";

const app = useApp();
const login = ({ username, password }) => app.client().post("/api/auth/login", { username, password });
const signedIn = ({ username, password }) => signIn(app, { username, password });
const works = async (api) => (await api.get("/api/auth/session")).status === 200;

test("a login gives a token and an HttpOnly cookie, for a username in any case", async () => {
  const reply = await login({ ...app.admin, username: "ADMIN" });
  expect(reply.body.user).toEqual({ user_id: app.admin.userId, username: "admin", role: "SOFTWARE_ADMIN" });
  expect(reply.headers.get("set-cookie")).toMatch(/HttpOnly.*SameSite=Strict/);
  const list = async (token) =>
    (await app.client({ Authorization: `Bearer ${token}` }).get("/admin/devices")).status;
  expect([await list(reply.body.token), await list(`${reply.body.token}x`)]).toEqual([200, 401]);
});

test("a wrong password and an unknown user look the same", async () => {
  const wrong = await login({ ...app.admin, password: "guess" });
  const unknown = await login({ username: "nobody", password: "guess" });
  expect([wrong.status, unknown.status, unknown.body.message]).toEqual([401, 401, wrong.body.message]);
});

test("ten failures throttle a user, in parallel too, and successes are not counted", async () => {
  const user = await app.newUser();
  expect((await login(user)).status).toBe(200);
  const guesses = await Promise.all(Array.from({ length: 13 }, () => login({ ...user, password: "guess" })));
  expect(guesses.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), 429, 429, 429]);
  expect((await login(user)).headers.get("retry-after")).toMatch(/^\d+$/);
  expect((await login(app.admin)).status).toBe(200);
}, 60_000);

const loginFrom = async (address, { username, password }, Cookie = "") =>
  (await app.client({ "CF-Connecting-IP": address, Cookie }).post("/api/auth/login", { username, password }))
    .status;

/** A stored hash that nothing matches, at the lowest cost, so that many guesses are quick. */
const CHEAP_HASH = `scrypt$2$1$1$salt$${"A".repeat(43)}`;

async function guessAt(user, count, vary) {
  const [{ password_hash }] = await app.sql("select password_hash from users where id = $1", [user.userId]);
  const store = (hash) => app.sql("update users set password_hash = $2 where id = $1", [user.userId, hash]);
  await store(CHEAP_HASH);
  const statuses = await Promise.all(
    Array.from({ length: count }, (_, n) => {
      const { address, username = user.username } = vary(n);
      return loginFrom(address, { username, password: "guess" });
    }),
  );
  await store(password_hash);
  return statuses.filter((status) => status === 401).length;
}

test("every spelling of a name and every address of a /64 share one allowance", async () => {
  const user = await app.newUser({ projectRole: "viewer" });
  const spellings = await app.sql("select name from unnest($1::text[]) name where lower(name) = $2", [
    [user.username, user.username.toUpperCase(), user.username.replace("i", "İ")],
    user.username,
  ]);
  const vary = (n) => ({
    address: n % 2 ? `2001:db8:0:1::${n}` : `2001:0DB8:0000:0001:${n}:0:0:1`,
    username: spellings[n % spellings.length].name,
  });
  expect(await guessAt(user, 14, vary)).toBe(10);
  expect([await loginFrom("2001:db8:0:1:f::", user), await loginFrom("2001:db8:0:2::", user)]).toEqual([
    429, 200,
  ]);
});

test("strangers cannot lock out a browser that has signed in before, and a reset lets anyone in", async () => {
  const [user, other] = [await app.newUser(), await app.newUser()];
  const markOf = async (account) => (await login(account)).headers.getSetCookie()[1].split(";")[0];
  const [mark, othersMark] = [await markOf(user), await markOf(other)];
  expect(await guessAt(user, 52, (n) => ({ address: `192.0.2.${n}` }))).toBe(50);

  const renamed = othersMark.replace(`_${other.userId}=`, `_${user.userId}=`);
  expect([await loginFrom("192.0.2.99", user), await loginFrom("192.0.2.99", user, renamed)]).toEqual([
    429, 429,
  ]);
  expect(await loginFrom("192.0.2.99", { ...user, password: "guess" }, mark)).toBe(401);
  expect(await loginFrom("192.0.2.99", user, mark)).toBe(200);
  expect(await works(app.client({ Authorization: `Bearer ${mark.split("=")[1]}` }))).toBe(false);

  await app.admin.api.post(`/api/settings/users/${user.userId}/password`, { password: "after the reset" });
  expect(await loginFrom("192.0.2.99", { ...user, password: "after the reset" })).toBe(200);
});

test("a name that nobody has is throttled like any other", async () => {
  const guess = (_, n) =>
    loginFrom("192.0.2.200", { username: n % 2 ? "ghost" : "GHOST", password: "guess" });
  expect((await Promise.all(Array.from({ length: 11 }, guess))).sort()).toEqual([
    ...Array(10).fill(401),
    429,
  ]);
});

test("signing out ends that token however it is spelt, and no other, until it would have expired", async () => {
  const user = await app.newUser();
  const [first, second, third] = (await Promise.all([user, user, user].map(login))).map(
    ({ body }) => body.token,
  );
  const bearer = (token) => app.client({ Authorization: `Bearer ${token}` });
  await bearer(first).post("/api/auth/logout");
  await app.client({ Cookie: `fleetsweep_session=${second}`, Origin: app.url }).post("/api/auth/logout");
  await bearer("forged").post("/api/auth/logout");
  await app.cron();
  // The last character of a signature has two spare bits.
  const respelt = first.slice(0, -1) + String.fromCharCode(first.charCodeAt(first.length - 1) + 1);
  expect(await Promise.all([first, respelt, second, third].map(bearer).map(works))).toEqual([
    false,
    false,
    false,
    true,
  ]);

  expect(
    await app.sql("update ended_logins set expires_at = now() - interval '2 hours' returning 1"),
  ).toHaveLength(2);
  await app.cron();
  expect(await app.sql("select from ended_logins")).toEqual([]);
});

test("a login picks its project, and cannot pick one that it is not in", async () => {
  const [user, stranger] = [await app.newProject(), await app.newProject()];
  await seedFleet(app, user, 2);
  const api = await signedIn(user);
  const list = (id) => api.get("/admin/devices", undefined, { headers: id ? { "X-Project-Id": id } : {} });
  expect((await list()).body.total_count).toBe(2);

  const created = await api.post("/api/projects", { name: "Second" });
  expect((await list()).body.error).toBe("ProjectRequired");
  expect((await list(created.body.id)).body.total_count).toBe(0);
  expect([(await list(stranger.id)).status, (await list("junk")).status]).toEqual([404, 404]);
  expect((await api.get("/api/auth/session")).body.projects.map(({ id }) => id)).toEqual([
    user.id,
    created.body.id,
  ]);
});

test("deleting needs device_manage, which a viewer cannot put on a key", async () => {
  const viewer = await app.newUser({ projectRole: "viewer" });
  const api = await signedIn(viewer);
  const device_ids = await seedFleet(app, app.admin, 1);
  expect((await api.post("/admin/keys", { name: "k", scopes: ["device_manage"] })).status).toBe(403);
  const created = await api.post("/admin/keys", { name: "k", scopes: ["device_read"] });

  for (const client of [api, viewer.api, app.client({ "X-Api-Key": created.body.key })]) {
    const refused = await client.post(BULK_DELETE, { device_ids });
    expect(refused).toMatchObject({
      status: 403,
      body: { message: expect.stringContaining("device_manage") },
    });
    expect((await client.get("/admin/devices")).body.total_count).toBe(1);
  }
});

test("changing your password needs the current one, and ends your other logins", async () => {
  const user = await app.newUser();
  const [here, elsewhere] = [await signedIn(user), await signedIn(user)];
  const change = (current_password, new_password) =>
    here.post("/api/auth/password", { current_password, new_password });
  expect(await change("guess", "long enough")).toMatchObject({
    status: 400,
    body: { message: "The current password is wrong." },
  });
  expect((await change(user.password, "short")).body.message).toBe(
    "new_password: must have at least 8 characters.",
  );
  expect(await works(elsewhere)).toBe(true);

  const changed = await change(user.password, "long enough");
  expect(changed.headers.get("set-cookie")).toContain(changed.body.token);
  expect(await works(app.client({ Authorization: `Bearer ${changed.body.token}` }))).toBe(true);
  expect([await works(here), await works(elsewhere)]).toEqual([false, false]);
  expect([(await login(user)).status, (await login({ ...user, password: "long enough" })).status]).toEqual([
    401, 200,
  ]);
});

test("a login cannot be used to guess its password", async () => {
  const api = await signedIn(await app.newUser());
  const guess = () =>
    api.post("/api/auth/password", { current_password: "guess", new_password: "long enough" });
  const guesses = await Promise.all(Array.from({ length: 11 }, guess));
  expect(guesses.map(({ status }) => status).sort()).toEqual([...Array(10).fill(400), 429]);
});

test("signing out everywhere ends each login of that user and leaves their keys", async () => {
  const user = await app.newUser();
  const logins = [await signedIn(user), await signedIn(user), await signedIn(app.admin)];
  expect((await logins[0].post("/api/auth/logout-everywhere")).headers.get("set-cookie")).toContain(
    "Max-Age=0",
  );
  expect(await Promise.all(logins.map(works))).toEqual([false, false, true]);
  expect((await user.api.get("/admin/devices")).status).toBe(200);
});
