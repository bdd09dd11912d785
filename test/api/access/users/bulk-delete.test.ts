import { expect, test } from "vitest";
import { seedUsers, signIn } from "../../../support/accounts.ts";
import { useApp } from "../../../support/index.ts";
import { enrol, remove, runOf } from "../../fleet.ts";

const app = useApp();
const PATH = "/api/settings/users/bulk-delete";
const deleteUsers = (user_ids, api = app.admin.api) => api.post(PATH, { user_ids });
const left = async (ids) =>
  (await app.sql("select id from users where id = any($1) order by id", [ids])).map(({ id }) => id);
const auditOf = async ({ headers }) =>
  (await app.admin.api.get(`/admin/audit?request_id=${headers.get("x-request-id")}`)).body.entries;

test("deletes users and names each one", async () => {
  const ids = await seedUsers(app.pool, "gone", 3);
  const reply = await deleteUsers(ids, await signIn(app, app.admin));
  expect(reply.body).toEqual({
    success: true,
    deleted_count: 3,
    failed_count: 0,
    deleted_users: ids.map((user_id, at) => ({ user_id, username: `gone-00${at + 1}`, status: "deleted" })),
    failed_users: [],
    message: "Successfully deleted 3 user(s)",
  });
  expect(await left(ids)).toEqual([]);
  const { success, message, ...result } = reply.body;
  expect(await auditOf(reply)).toMatchObject([
    {
      event: "BULK_DELETE_USERS",
      admin_id: app.admin.userId,
      details: { ...result, outcome: "completed", user_ids: ids },
    },
  ]);
});

test("skips the caller and deletes the others, from a body with no content type", async () => {
  const ids = await seedUsers(app.pool, "beside", 2);
  const { body } = await app.admin.api.post(PATH, JSON.stringify({ user_ids: [app.admin.userId, ...ids] }));
  expect(body.failed_users).toEqual([
    {
      user_id: app.admin.userId,
      username: "admin",
      status: "failed",
      reason: "Cannot delete currently logged in user",
    },
  ]);
  expect(await left([app.admin.userId, ...ids])).toEqual([app.admin.userId]);
});

test("refuses anyone but an admin, and audits whom they meant", async () => {
  const owner = await app.newProject();
  const ids = await seedUsers(app.pool, "safe", 1);
  const reply = await deleteUsers(ids, await signIn(app, owner));
  const reason = "Only SOFTWARE_ADMIN can delete users";
  expect(reply).toMatchObject({ status: 403, body: { error: "Forbidden", message: reason, detail: reason } });
  expect(await left(ids)).toEqual(ids);
  expect(await auditOf(reply)).toMatchObject([
    {
      event: "BULK_DELETE_USERS",
      actor_name: owner.username,
      details: { outcome: "refused", reason, user_ids: ids },
    },
  ]);
  expect((await owner.api.get("/admin/audit")).body.entries).toEqual([]);
});

test.each([
  [[], "user_ids cannot be empty"],
  [Array.from({ length: 101 }, (_, at) => at + 1), "Cannot delete more than 100 users at once"],
  [undefined, "user_ids: must be an array of integers."],
  [7, "user_ids: must be an array of integers."],
  [["7"], "user_ids.0: must be an integer."],
  [[7, 1.5], "user_ids.1: must be an integer."],
])("bad input %# is a 400, and is audited", async (ids, message) => {
  const reply = await deleteUsers(ids);
  expect(reply).toMatchObject({ status: 400, body: { message } });
  expect(await auditOf(reply)).toMatchObject([{ details: { outcome: "refused", reason: message } }]);
});

test("unknown ids fail one by one, however large", async () => {
  const ids = [99999, 88888, 0, -1, 2 ** 40];
  expect((await deleteUsers(ids)).body).toEqual({
    success: false,
    deleted_count: 0,
    failed_count: 5,
    deleted_users: [],
    failed_users: ids.map((user_id) => ({
      user_id,
      username: "unknown",
      status: "failed",
      reason: "User not found",
    })),
    message: "No users were deleted",
  });
});

test("a mixed request gives each failure its reason, and counts a repeated id once", async () => {
  const [plain, guarded, service] = await seedUsers(app.pool, "mixed", 3);
  await app.admin.api.patch(`/api/settings/users/${guarded}`, { is_protected: true });
  await app.admin.api.patch(`/api/settings/users/${service}`, { is_service_account: true });
  const { status, body } = await deleteUsers([app.admin.userId, plain, 99999, guarded, service, plain]);
  expect([status, body.success, body.message]).toEqual([200, false, "Deleted 1 out of 5 user(s). 4 failed."]);
  expect(body.failed_users.map(({ reason }) => reason)).toEqual([
    "Cannot delete currently logged in user",
    "User not found",
    "This user is protected and cannot be deleted",
    "This user is protected and cannot be deleted",
  ]);
  expect(await left([plain, guarded, service])).toEqual([guarded, service]);
});

test("a hundred users take as many round trips as one", async () => {
  const [first, ...hundred] = await seedUsers(app.pool, "many", 101);
  // The ledger is written after the answer.
  const tripsOf = async (ids) =>
    (await app.gateway.record(() => deleteUsers(ids))).filter(
      (trip) => !/ledger_|signing_keys/.test(JSON.stringify(trip)),
    ).length;
  expect([await tripsOf(hundred), await left(hundred)]).toEqual([await tripsOf([first]), []]);
});

test("if one user cannot be deleted for a fault, none is, and nothing claims so", async () => {
  const ids = await seedUsers(app.pool, "atomic", 3);
  await app.sql(
    `create trigger fault before delete on users for each row when (old.id = ${ids[2]}) execute function refuse_change()`,
  );
  const reply = await deleteUsers(ids);
  await app.sql("drop trigger fault on users");
  expect([reply.status, await left(ids), await auditOf(reply)]).toEqual([500, ids, []]);
});

test("logins and keys stop at once, and what the user made remains", async () => {
  const user = await app.newUser();
  const login = await signIn(app, user);
  const { operation_id } = await remove(user, {
    device_ids: [(await enrol(app, user)).id],
    purge_history: false,
  });
  await deleteUsers([user.userId]);
  expect([(await login.get("/admin/devices")).status, (await user.api.get("/admin/devices")).status]).toEqual(
    [401, 401],
  );
  expect(await runOf(app.admin, operation_id)).toMatchObject({ user_id: null, actor_name: user.username });
  expect((await app.admin.api.get(`/admin/audit?actor=${user.username}`)).body.entries).not.toEqual([]);
});

test("every reference to a user is set to null, but for their memberships and keys", async () => {
  const others = await app.sql(
    `select conrelid::regclass::text as name, confdeltype as rule
     from pg_constraint join pg_attribute on attrelid = conrelid and attnum = conkey[1]
     where confrelid = 'users'::regclass and (confdeltype <> 'n' or attnotnull) order by 1`,
  );
  expect(others).toEqual([
    { name: "api_keys", rule: "c" },
    { name: "project_members", rule: "c" },
  ]);
});

test("a project that would lose its last active owner passes to the admin", async () => {
  const [alone, pair, shared, dormant] = [
    await app.newProject("Alone"),
    await app.newProject("Pair"),
    await app.newProject("Shared"),
    await app.newProject("Dormant"),
  ];
  const coOwner = (project) => app.newUser({ project, projectRole: "owner" });
  const [partner, survivor, sleeper] = [await coOwner(pair), await coOwner(shared), await coOwner(dormant)];
  await app.admin.api.patch(`/api/settings/users/${sleeper.userId}`, { is_active: false });
  await alone.api.post("/admin/members", { username: "admin", role: "viewer" });

  const reply = await deleteUsers([alone, pair, partner, shared, dormant].map(({ userId }) => userId));
  const [{ details }] = await auditOf(reply);
  expect(details.transferred_projects.map(({ name }) => name).sort()).toEqual(["Alone", "Dormant", "Pair"]);
  const owners = async ({ id }) =>
    (
      await app.sql(
        "select user_id from project_members where project_id = $1 and role = 'owner' order by 1",
        [id],
      )
    ).map((row) => row.user_id);
  const admin = app.admin.userId;
  expect(await Promise.all([alone, pair, shared, dormant].map(owners))).toEqual([
    [admin],
    [admin],
    [survivor.userId],
    [admin, sleeper.userId],
  ]);
});

test("a key that ships in an app cannot fill the audit log with refusals", async () => {
  const { api, userId } = await app.newKey(await app.newUser(), ["ingest"]);
  const replies = await Promise.all(Array.from({ length: 62 }, () => deleteUsers([1], api)));
  expect(replies.map(({ status }) => status).sort()).toEqual([...Array(60).fill(403), 429, 429]);
  expect(await app.sql("select from audit_log where admin_id = $1", [userId])).toHaveLength(60);
});
