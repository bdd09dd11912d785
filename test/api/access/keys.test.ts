import { expect, test } from "vitest";
import { sha256 } from "../../../worker/platform/secrets.ts";
import { signIn } from "../../support/accounts.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();

async function newKey({ api }, fields = {}) {
  const { status, body } = await api.post("/admin/keys", {
    name: "script",
    scopes: ["device_read", "key_manage"],
    ...fields,
  });
  return { ...body, status, api: app.client({ "X-Admin-Key": body.key }) };
}
const listed = async ({ api }) => (await api.get("/admin/keys")).body.keys;
const reading = async ({ api }) => (await api.get("/admin/devices")).status;

test("a key is shown once, stored hashed and listed with its last use", async () => {
  const owner = await app.newProject();
  const made = await newKey({ api: await signIn(app, owner) });
  expect((await listed(owner))[0]).toEqual({
    id: made.id,
    name: "script",
    prefix: made.key.slice(0, 10),
    scopes: ["device_read", "key_manage"],
    user_id: owner.userId,
    username: owner.username,
    parent_key_id: null,
    expires_at: null,
    last_used_at: null,
    created_at: expect.any(String),
  });
  const stored = JSON.stringify([
    await app.sql("table api_keys"),
    await app.sql("table audit_log"),
    app.logs,
  ]);
  expect([stored.includes(made.key), stored.includes(sha256(made.key))]).toEqual([false, true]);
  expect(await reading(made)).toBe(200);
  expect((await listed(owner))[0].last_used_at).toEqual(expect.any(String));
});

test("a key stops at its expiry, which must lie ahead", async () => {
  expect(await newKey(app.admin, { expires_at: "2020-01-01" })).toMatchObject({
    status: 400,
    message: "expires_at: must be in the future.",
  });
  const made = await newKey(app.admin, { expires_at: "2999-01-01T02:00:00+02:00" });
  expect([(await listed(app.admin))[0].expires_at, await reading(made)]).toEqual([
    "2999-01-01T00:00:00.000Z",
    200,
  ]);
  await app.sql("update api_keys set expires_at = now() where id = $1", [made.id]);
  expect(await reading(made)).toBe(401);
});

test("a key cannot make one with more scopes or a longer life", async () => {
  const parent = await newKey(app.admin, { expires_at: "2900-01-01" });
  expect((await newKey(parent, { scopes: ["device_manage"] })).status).toBe(403);
  expect((await newKey(parent, { expires_at: "2900-01-02" })).status).toBe(403);
  const child = await newKey(parent);
  expect((await listed(parent))[0]).toMatchObject({
    id: child.id,
    parent_key_id: parent.id,
    expires_at: "2900-01-01T00:00:00.000Z",
  });
  expect((await newKey(await app.newProject(), { scopes: ["user_manage"] })).status).toBe(403);
});

test("revoking a key ends it and all that came of it, and no other", async () => {
  const owner = await app.newProject();
  const [leaked, sibling] = [await newKey(owner), await newKey(owner)];
  const child = await newKey(leaked);
  const grandchild = await newKey(child);
  expect((await owner.api.delete(`/admin/keys/${leaked.id}`)).body).toEqual({ revoked: 3 });
  expect(await Promise.all([leaked, child, grandchild, sibling].map(reading))).toEqual([401, 401, 401, 200]);
  const { entries } = (await owner.api.get("/admin/audit?event=api_key.revoked")).body;
  expect(entries.map(({ details }) => details.key_id).sort()).toEqual(
    [leaked.id, child.id, grandchild.id].sort(),
  );
  expect([
    (await owner.api.delete(`/admin/keys/${leaked.id}`)).status,
    (await owner.api.delete("/admin/keys/junk")).status,
  ]).toEqual([404, 404]);
});

test("a key that is revoked while it makes another leaves none behind", async () => {
  const leaked = await newKey(app.admin);
  const hold = app.gateway.holdNext('insert into "api_keys"');
  const late = newKey(leaked, { name: "late" });
  await hold.reached;
  await app.admin.api.delete(`/admin/keys/${leaked.id}`);
  hold.release();
  expect([(await late).status, await app.sql("select from api_keys where name = 'late'")]).toEqual([409, []]);
});

test("a member sees and revokes their own keys, and an owner everyone's", async () => {
  const owner = await app.newProject();
  const viewer = await app.newUser({ project: owner, projectRole: "viewer" });
  const [ofViewer, ofOwner] = await listed(owner);
  expect((await listed(viewer)).map(({ id }) => id)).toEqual([ofViewer.id]);
  expect((await viewer.api.delete(`/admin/keys/${ofOwner.id}`)).status).toBe(404);
  await owner.api.delete(`/admin/keys/${ofViewer.id}`);
  expect([await reading(viewer), await reading(owner)]).toEqual([401, 200]);
});
