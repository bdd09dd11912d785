import { expect, test } from "vitest";
import { scopesOf } from "../../../worker/contract/scopes.ts";
import { signIn } from "../../support/accounts.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();
const add = (by, { username }, role) => by.api.post("/admin/members", { username, role });
const setRole = (by, { userId }, role) => by.api.patch(`/admin/members/${userId}`, { role });
const history = async ({ api }) => (await api.get("/admin/audit")).body.entries.toReversed();

test("an owner renames a project; an operator and a stranger cannot", async () => {
  const owner = await app.newProject("Old");
  const rename = (by) => by.api.patch(`/api/projects/${owner.id}`, { name: " New " });
  expect((await rename(await app.newUser({ project: owner }))).status).toBe(403);
  expect((await rename({ api: await signIn(app, await app.newProject()) })).status).toBe(404);
  expect((await rename(owner)).body).toEqual({ id: owner.id, name: "New" });
  await rename(owner);
  expect(await history(owner)).toMatchObject([
    { event: "project.renamed", details: { name: "New", previous_name: "Old" } },
  ]);
});

test("a member is added, changes role and is removed, each with effect at once", async () => {
  const owner = await app.newProject();
  const user = await app.newUser({ project: owner, projectRole: null });
  const enrolling = async () => (await user.api.post("/v1/register", { alias: "one" })).status;
  const member = { user_id: user.userId, username: user.username, role: "viewer", is_active: true };

  expect(await add(owner, { username: user.username.toUpperCase() }, "viewer")).toMatchObject({
    status: 201,
    body: member,
  });
  expect((await user.api.get("/admin/members")).body).toMatchObject({
    members: [{ role: "owner" }, member],
    total_count: 2,
  });
  expect(await enrolling()).toBe(403);
  expect((await setRole(owner, user, "operator")).body).toEqual({ ...member, role: "operator" });
  expect(await enrolling()).toBe(200);
  await owner.api.delete(`/admin/members/${user.userId}`);
  await add(owner, user, "operator");
  expect(await enrolling(), "an old key after joining again").toBe(401);

  expect((await history(owner)).filter(({ event }) => event.startsWith("project."))).toMatchObject([
    { event: "project.member.added", details: { username: user.username, role: "viewer" } },
    { event: "project.member.updated", details: { previous_role: "viewer", role: "operator" } },
    { event: "project.member.removed", details: { previous_role: "operator" } },
    { event: "project.member.added" },
  ]);
});

test("an unknown user, a second adding and another project's member are refused", async () => {
  const owner = await app.newProject();
  const replies = [
    await add(owner, { username: "nobody" }, "viewer"),
    await add(owner, owner, "viewer"),
    await setRole(owner, app.admin, "viewer"),
  ];
  expect(replies.map(({ status }) => status)).toEqual([404, 409, 404]);
  expect(await history(owner)).toEqual([]);
});

test("anyone may leave but the last active owner", async () => {
  const owner = await app.newProject();
  const viewer = await app.newUser({ project: owner, projectRole: "viewer" });
  const dormant = await app.newUser({ project: owner, projectRole: "owner" });
  await app.admin.api.patch(`/api/settings/users/${dormant.userId}`, { is_active: false });
  const [asOwner, asViewer] = [await signIn(app, owner), await signIn(app, viewer)];
  const leave = async (api) => (await api.post(`/api/projects/${owner.id}/leave`)).status;

  expect([await leave(asOwner), (await setRole(owner, owner, "viewer")).status]).toEqual([409, 409]);
  expect([await leave(asViewer), await leave(asViewer)]).toEqual([200, 404]);
  await add(owner, viewer, "owner");
  expect(await leave(asOwner)).toBe(200);
});

/** The project that a login means when it names none, or the error. */
async function impliedProject(api) {
  const { body } = await api.post("/admin/keys", { name: "probe", scopes: ["device_read"] });
  return (
    body.error ?? (await app.sql("select project_id from api_keys where id = $1", [body.id]))[0].project_id
  );
}
const signedIn = (user) => signIn(app, { ...user, id: undefined });

test.each([["owner"], ["viewer", "owner"]])(
  "being made a member by a stranger changes no call, and the last owner can walk away: %s %s",
  async (first, then) => {
    const [stranger, home] = [await app.newProject(), await app.newProject()];
    const user = await app.newUser({ projectRole: null });
    await add(home, user, "operator");
    const api = await signedIn(user);
    expect((await add(stranger, user, first)).status).toBe(201);
    if (then === "owner") await setRole(stranger, user, then);
    expect((await stranger.api.delete(`/admin/members/${stranger.userId}`)).status).toBe(200);

    expect(await impliedProject(api)).toBe(home.id);
    expect((await api.get("/api/auth/session")).body.projects.map(({ id }) => id)).toEqual([
      home.id,
      stranger.id,
    ]);
    expect((await api.get(`/admin/members?project_id=${stranger.id}`)).body.total_count).toBe(1);
    expect((await api.post(`/api/projects/${stranger.id}/leave`)).status).toBe(200);
  },
);

test("a login never moves to a second project unasked", async () => {
  const user = await app.newUser({ projectRole: null });
  await add(await app.newProject(), user, "viewer");
  await add(app.admin, user, "viewer");
  expect(await impliedProject(await signedIn(user))).toBe("ProjectRequired");
});

test("projects that an admin inherits change none of their calls, and can be left", async () => {
  const admin = await app.newUser({ role: "SOFTWARE_ADMIN", projectRole: null });
  const [home, gone, alsoGone] = [await app.newProject(), await app.newProject(), await app.newProject()];
  await add(home, admin, "viewer");
  const api = await signedIn(admin);
  await api.post("/api/settings/users/bulk-delete", {
    user_ids: [gone.userId, home.userId, alsoGone.userId],
  });
  expect(await impliedProject(api)).toBe(home.id);
  expect((await api.post(`/api/projects/${gone.id}/leave`)).status).toBe(200);
});

test("a key gives a role only if it holds that role's scopes for good", async () => {
  const owner = await app.newProject();
  const user = await app.newUser({ projectRole: null });
  const scopes = [...scopesOf("USER", "viewer"), "project_manage"];
  const narrow = await app.newKey(owner, scopes);
  const { key } = (await owner.api.post("/admin/keys", { name: "brief", scopes, expires_at: "2999-01-01" }))
    .body;
  const replies = [
    await add({ api: app.client({ "X-Api-Key": key }) }, user, "viewer"),
    await add(narrow, user, "operator"),
    await add(narrow, user, "viewer"),
    await setRole(narrow, user, "owner"),
  ];
  expect(replies.map(({ status }) => status)).toEqual([403, 403, 201, 403]);
});

test("a key cannot enter a project that it made, even an admin's key", async () => {
  const { api } = app.admin;
  const { id } = (await api.post("/api/projects", { name: "Second" })).body;
  const headers = { "X-Project-Id": id };
  const replies = [
    await api.post("/admin/keys", { name: "k", scopes: ["device_read"] }, { headers }),
    await api.get(`/admin/devices?project_id=${id}`),
    await api.patch(`/api/projects/${id}`, { name: "Mine" }),
  ];
  expect(replies.map(({ status }) => status)).toEqual([404, 404, 404]);
});
