import { expect, test } from "vitest";
import { SCOPES } from "../../../../worker/contract/scopes.ts";
import { seedUsers, signIn } from "../../../support/accounts.ts";
import { useApp } from "../../../support/index.ts";

const app = useApp();
const USERS = "/api/settings/users";
const password = "long enough";
const create = (fields, api = app.admin.api) => api.post(USERS, { password, role: "USER", ...fields });
const update = (id, changes, api = app.admin.api) => api.patch(`${USERS}/${id}`, changes);
const list = async (query) => (await app.admin.api.get(`${USERS}?${new URLSearchParams(query)}`)).body;
const entries = async (event) => (await app.admin.api.get(`/admin/audit?event=${event}`)).body.entries;

test("a new user can sign in, and neither answer nor audit entry holds the password", async () => {
  const { status, body } = await create({ username: " Zoë ", is_protected: true });
  expect([status, body]).toEqual([201, { user_id: expect.any(Number), username: "Zoë", role: "USER" }]);
  await signIn(app, { username: "zoë", password });
  expect((await entries("user.created"))[0].details).toEqual({
    ...body,
    is_protected: true,
    is_service_account: false,
    api_key_id: expect.any(String),
  });
  expect((await list({ query: "zoë" })).users).toEqual([
    {
      ...body,
      has_sso: false,
      has_sign_in_link: false,
      is_active: true,
      is_protected: true,
      is_service_account: false,
      last_login_at: expect.any(String),
      created_at: expect.any(String),
    },
  ]);
});

test.each([
  [{ username: "ADMIN" }, 409, "taken"],
  [{ username: "  " }, 400, "username: must not be empty"],
  [{ username: "two\nlines" }, 400, "control characters"],
  [{ username: "x".repeat(201) }, 400, "at most 200"],
  [{ username: "new", password: "short" }, 400, "at least 8"],
  [{ username: "new", role: "owner" }, 400, "role"],
])("bad user %# is refused with its cause", async (fields, status, words) => {
  expect(await create(fields)).toMatchObject({ status, body: { message: expect.stringContaining(words) } });
});

test("the list searches plain text, filters, and pages in each order", async () => {
  const ids = await seedUsers(app.pool, "50%_off", 5);
  await seedUsers(app.pool, "50-xoff", 1);
  await update(ids[0], { is_active: false, is_protected: true });
  expect(await list({ query: "%_OFF" })).toMatchObject({ total_count: 5, deletable_count: 4 });
  expect((await list({ query: "off", status: "deactivated" })).users).toMatchObject([{ user_id: ids[0] }]);
  expect(await list({ role: "SOFTWARE_ADMIN" })).toMatchObject({ total_count: 1, deletable_count: 0 });
  for (const sort of ["username", "-username", "last_login", "-created"]) {
    const first = await list({ query: "%", sort, limit: 3 });
    const second = await list({ query: "%", sort, cursor: first.next_cursor });
    const found = [...first.users, ...second.users].map(({ user_id }) => user_id);
    expect(found, sort).toEqual(sort.startsWith("-") ? ids.toReversed() : ids);
  }
});

test("an edit audits what changed, and nothing if nothing did", async () => {
  const [id] = await seedUsers(app.pool, "before", 1);
  const changes = { username: "after", role: "USER", is_protected: true };
  expect((await update(id, changes)).body).toMatchObject(changes);
  expect((await update(id, changes)).status).toBe(200);
  expect(
    (await entries("user.updated"))
      .filter(({ details }) => details.user_id === id)
      .map(({ details }) => details.changes),
  ).toEqual([{ username: { from: "before-001", to: "after" }, is_protected: { from: false, to: true } }]);
  const refused = [
    await update(id, { username: "Admin" }),
    await update(id, {}),
    await update(99999, changes),
  ];
  expect(refused.map(({ status }) => status)).toEqual([409, 400, 404]);
});

test("deactivating stops logins and keys; reactivating brings back the keys only", async () => {
  const user = await app.newUser();
  const login = await signIn(app, user);
  const statuses = () =>
    Promise.all([login, user.api].map(async (api) => (await api.get("/admin/devices")).status));
  await update(user.userId, { is_active: false });
  expect(await statuses()).toEqual([401, 401]);
  await expect(signIn(app, user)).rejects.toThrow("401");
  await update(user.userId, { is_active: true });
  expect(await statuses()).toEqual([401, 200]);
});

test("a reset replaces the password and ends the logins, but is no way round your own current one", async () => {
  const user = await app.newUser();
  const [login, admin] = [await signIn(app, user), await signIn(app, app.admin)];
  const reset = async (id) => (await admin.post(`${USERS}/${id}/password`, { password })).status;
  expect([await reset(user.userId), await reset(app.admin.userId), await reset(99999)]).toEqual([
    200, 400, 404,
  ]);
  expect((await login.get("/admin/devices")).status).toBe(401);
  await expect(signIn(app, user)).rejects.toThrow("401");
  await signIn(app, { ...user, password });
  expect(await entries("user.password.reset")).toMatchObject([{ details: { username: user.username } }]);
});

test("the last active admin cannot step down", async () => {
  for (const changes of [{ role: "USER" }, { is_active: false }])
    expect(await update(app.admin.userId, changes)).toMatchObject({
      status: 409,
      body: { message: expect.stringContaining("last active") },
    });
});

test.each([
  ["lacks a scope", { scopes: SCOPES.filter((scope) => scope !== "device_manage") }],
  ["expires", { scopes: SCOPES, expires_at: "2999-01-01" }],
])("a key that %s manages plain users but cannot take over an account", async (kind, grant) => {
  const api = app.client({
    "X-Api-Key": (await app.admin.api.post("/admin/keys", { name: kind, ...grant })).body.key,
  });
  const admin = await app.newUser({ role: "SOFTWARE_ADMIN" });
  const { user_id } = (await create({ username: kind }, api)).body;
  expect((await update(user_id, { is_active: false }, api)).status).toBe(200);

  const refused = [
    await create({ username: "root", role: "SOFTWARE_ADMIN" }, api),
    await update(user_id, { role: "SOFTWARE_ADMIN" }, api),
    await update(user_id, { is_active: true }, api),
    await update(admin.userId, { role: "USER" }, api),
    await api.post(`${USERS}/${user_id}/password`, { password }),
  ];
  expect(refused.map(({ status }) => status)).toEqual([403, 403, 403, 403, 403]);
  expect((await api.post(`${USERS}/bulk-delete`, { user_ids: [admin.userId, user_id] })).body).toMatchObject({
    deleted_users: [{ user_id }],
    failed_users: [{ user_id: admin.userId, reason: "Insufficient permissions to delete this user" }],
  });
});
