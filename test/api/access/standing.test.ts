import { PgDialect } from "drizzle-orm/pg-core";
import { describe, expect, test } from "vitest";
import { mayApprove } from "../../../worker/features/access/projects/approver.ts";
import { parseSettings } from "../../../worker/platform/settings.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();
const USERS = "/api/settings/users";
const previewUser = (change) => (id) =>
  app.admin.api.post(`${USERS}/affected-keys`, { user_ids: [id], change });
const previewMember = (query) => (id) => app.admin.api.get(`/admin/members/${id}/affected-keys${query}`);
const patchUser = (changes) => (id) => app.admin.api.patch(`${USERS}/${id}`, changes);
const setRole = (role) => (id) => app.admin.api.patch(`/admin/members/${id}`, { role });
const remove = (id) => app.admin.api.delete(`/admin/members/${id}`);

const ALL = { sends: true, reads: true, both: true };
const WRITERS = { sends: true, both: false };
const ADMIN = { role: "SOFTWARE_ADMIN", projectRole: "viewer" };

test.each([
  [
    "deleting",
    {},
    previewUser("delete"),
    (id) => app.admin.api.post(`${USERS}/bulk-delete`, { user_ids: [id] }),
    ALL,
  ],
  ["deactivating", {}, previewUser("deactivate"), patchUser({ is_active: false }), ALL],
  ["demoting an admin", ADMIN, previewUser("demote"), patchUser({ role: "USER" }), WRITERS],
  ["removing a member", {}, previewMember(""), remove, ALL],
  ["removing an admin", ADMIN, previewMember(""), remove, {}],
  ["a lower role", {}, previewMember("?role=viewer"), setRole("viewer"), WRITERS],
  ["a higher role", {}, previewMember("?role=owner"), setRole("owner"), {}],
])("%s names the same keys before, after and in the audit log", async (_, kind, preview, change, stops) => {
  const user = await app.newUser(kind);
  const keys = {};
  const grants = { sends: ["device_enroll"], reads: ["device_read"], both: ["device_enroll", "device_read"] };
  for (const [name, scopes] of Object.entries(grants)) {
    keys[name] = await app.newKey(user, scopes);
    await app.sql("update api_keys set name = $1 where prefix = $2", [name, keys[name].key.slice(0, 10)]);
  }
  await app.sql("update api_keys set expires_at = now() where user_id = $1 and name = 'test'", [user.userId]);
  await keys.reads.api.get("/admin/devices");

  const { affected_keys, affected_key_count } = (await preview(user.userId)).body;
  expect(Object.fromEntries(affected_keys.map((key) => [key.name, key.stops]))).toEqual(stops);
  expect(affected_key_count).toBe(affected_keys.length);
  expect((await change(user.userId)).body.affected_keys ?? []).toEqual(affected_keys);
  const [{ details }] = await app.sql("select details from audit_log order by id desc limit 1");
  expect(details.affected_keys ?? []).toEqual(affected_keys);

  const enrols = (await keys.sends.api.post("/v1/register", { alias: user.username })).status === 200;
  const reads = (await keys.reads.api.get("/admin/devices")).status === 200;
  expect({ enrols, reads }).toEqual({ enrols: !stops.sends, reads: !stops.reads });
});

test("the keys of a user who cannot be deleted are not named, nor another's to a viewer", async () => {
  expect((await previewUser("delete")(app.admin.userId)).body.affected_keys).toEqual([]);
  const viewer = await app.newUser({ projectRole: "viewer" });
  const status = async ({ userId }) =>
    (await viewer.api.get(`/admin/members/${userId}/affected-keys`)).status;
  expect([await status(viewer), await status(app.admin)]).toEqual([200, 403]);
});

describe("an approver", () => {
  async function approves({ userId, id }) {
    const rule = mayApprove(parseSettings(app.settings), userId, id, "device_manage");
    const { sql, params } = new PgDialect().sqlToQuery(rule);
    return (await app.sql(`select ${sql} as may`, params))[0].may;
  }
  async function waitADay({ userId }) {
    const earlier = "empowered_at = empowered_at - interval '1 day'";
    await app.sql(`update users set created_at = created_at - interval '1 day', ${earlier} where id = $1`, [
      userId,
    ]);
    await app.sql(`update project_members set ${earlier} where user_id = $1`, [userId]);
  }
  const inTurn =
    (...steps) =>
    async (id, user) => {
      for (const step of steps) await step(id, user);
    };

  test.each(
    Object.entries({
      "a promotion in the project": setRole("owner"),
      "a role that was taken and given back": inTurn(setRole("viewer"), setRole("operator")),
      "joining again": inTurn(remove, (_, { username }) =>
        app.admin.api.post("/admin/members", { username, role: "operator" }),
      ),
      "becoming an admin": patchUser({ role: "SOFTWARE_ADMIN" }),
      "a reactivation": inTurn(patchUser({ is_active: false }), patchUser({ is_active: true })),
      "ceasing to be a service account": inTurn(
        patchUser({ is_service_account: true }),
        patchUser({ is_service_account: false }),
      ),
      "a new password": (id) => app.admin.api.post(`${USERS}/${id}/password`, { password: "long enough" }),
      "a new identity": (id) =>
        app.sql("update users set sso_issuer = 'i', sso_subject = 's' where id = $1", [id]),
    }),
  )("must wait after their creation, and again after %s", async (_, change) => {
    const user = await app.newUser();
    expect(await approves(user)).toBe(false);
    await waitADay(user);
    expect(await approves(user)).toBe(true);
    await change(user.userId, user);
    expect(await approves(user)).toBe(false);
    await waitADay(user);
    expect(await approves(user)).toBe(true);
  });

  test("stays one after a rename or a lower role that still holds the scope", async () => {
    const user = await app.newUser({ projectRole: "owner" });
    await waitADay(user);
    await inTurn(patchUser({ username: "renamed" }), setRole("operator"))(user.userId, user);
    expect([await approves(user), await approves({ ...user, id: (await app.newProject()).id })]).toEqual([
      true,
      false,
    ]);
    await setRole("viewer")(user.userId);
    expect(await approves(user)).toBe(false);
  });
});
