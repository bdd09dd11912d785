import { beforeEach, expect, test } from "vitest";
import { until, useApp } from "../../../support/index.ts";

const app = useApp();
const ROUNDS = 5;

const deleteUser = (by, whom) => by.api.post("/api/settings/users/bulk-delete", { user_ids: [whom.userId] });
const update = (changes) => (by, whom) => by.api.patch(`/api/settings/users/${whom.userId}`, changes);
const ADMIN_MOVES = {
  deletes: deleteUser,
  demotes: update({ role: "USER" }),
  deactivates: update({ is_active: false }),
  "steps down": (by) => update({ role: "USER" })(by, by),
};
const OWNER_MOVES = {
  removes: (by, whom) => by.api.delete(`/admin/members/${whom.userId}`),
  demotes: (by, whom) => by.api.patch(`/admin/members/${whom.userId}`, { role: "viewer" }),
  leaves: (by) => by.api.delete(`/admin/members/${by.userId}`),
  "has an admin delete": (_, whom) => deleteUser(app.admin, whom),
};
const pairs = (moves) =>
  Object.keys(moves).flatMap((first, at, all) => all.slice(at).map((second) => [first, second]));
const newAdmin = () => app.newUser({ role: "SOFTWARE_ADMIN" });
const activeAdmins = () => app.sql("select id from users where is_active and role = 'SOFTWARE_ADMIN'");

beforeEach(() =>
  app.sql("update users set role = case when id = $1 then 'SOFTWARE_ADMIN' else 'USER' end", [
    app.admin.userId,
  ]),
);

/** Holds back every write to accounts until all the requests are inside Postgres, past their access rules. */
async function atOnce(...requests) {
  const gate = await app.pool.connect();
  try {
    await gate.query("begin; lock table users, project_members in share mode");
    const replies = Promise.all(requests.map((request) => request()));
    const waiting =
      "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
    await until(async () => (await app.sql(waiting)).length === requests.length, { intervalMs: 2 });
    await gate.query("commit");
    return await replies;
  } finally {
    gate.release(true);
  }
}

test.each(pairs(ADMIN_MOVES))("one admin %s while the other %s, and one remains", async (first, second) => {
  for (let round = 0; round < ROUNDS; round++) {
    await app.sql("update users set role = 'USER'");
    const [a, b] = [await newAdmin(), await newAdmin()];
    const replies = await atOnce(
      () => ADMIN_MOVES[first](a, b),
      () => ADMIN_MOVES[second](b, a),
    );
    expect(await activeAdmins()).toHaveLength(1);
    expect(replies.filter(({ status }) => status >= 500)).toEqual([]);
  }
});

test("of two admins who delete each other, the loser is told why", async () => {
  const duel = async () => {
    const [a, b] = [await newAdmin(), await newAdmin()];
    const replies = await atOnce(
      () => deleteUser(a, b),
      () => deleteUser(b, a),
    );
    return replies.flatMap(({ body }) => body.failed_users.map(({ reason }) => reason));
  };
  expect(await duel()).toEqual(["Insufficient permissions to delete this user"]);
  await app.sql("update users set role = 'USER'");
  expect(await duel()).toEqual(["Cannot delete last SOFTWARE_ADMIN"]);
});

test.each(pairs(OWNER_MOVES))(
  "one owner %s while the other %s, and the project keeps one",
  async (first, second) => {
    for (let round = 0; round < ROUNDS; round++) {
      const a = await app.newProject();
      const b = await app.newUser({ project: a, projectRole: "owner" });
      const replies = await atOnce(
        () => OWNER_MOVES[first](a, b),
        () => OWNER_MOVES[second](b, a),
      );
      expect(
        await app.sql("select from project_members where project_id = $1 and role = 'owner'", [a.id]),
      ).toHaveLength(1);
      expect(replies.filter(({ status }) => status >= 500)).toEqual([]);
    }
  },
);

test("a project made while its maker is deleted has an owner or does not exist", async () => {
  for (let round = 0; round < ROUNDS; round++) {
    const user = await app.newUser();
    await atOnce(
      () => user.api.post("/api/projects", { name: "Late" }),
      () => deleteUser(app.admin, user),
    );
  }
  expect(
    await app.sql(
      "select from projects where name = 'Late' and id not in (select project_id from project_members)",
    ),
  ).toEqual([]);
});

test.each([
  [
    "create an admin",
    ({ api }) =>
      api.post("/api/settings/users", { username: "heir", password: "long enough", role: "SOFTWARE_ADMIN" }),
  ],
  ["promote themselves again", (by) => update({ role: "SOFTWARE_ADMIN" })(by, by)],
  [
    "set a password",
    ({ api }) => api.post(`/api/settings/users/${app.admin.userId}/password`, { password: "long enough" }),
  ],
  ["make themselves an owner", ({ api, userId }) => api.patch(`/admin/members/${userId}`, { role: "owner" })],
])("an admin demoted in mid-request cannot %s", async (_, request) => {
  const admin = await newAdmin();
  const hold = app.gateway.holdNext("pg_advisory_xact_lock");
  const reply = request(admin);
  await hold.reached;
  await ADMIN_MOVES.demotes(app.admin, admin);
  hold.release();
  expect(await reply).toMatchObject({ status: 403, body: { message: expect.stringContaining("meanwhile") } });
  expect(await app.sql("select from audit_log where admin_id = $1", [admin.userId])).toEqual([]);
});
