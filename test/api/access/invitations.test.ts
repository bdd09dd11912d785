import { expect, test } from "vitest";
import { signIn } from "../../support/accounts.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();
const password = "long enough";
const invite = ({ api }, username, role = "viewer") => api.post("/admin/invitations", { username, role });
const tokenOf = ({ body }) => new URL(body.url).hash.replace("#invitation=", "");
const read = (link) => app.client().post("/api/auth/invitation", { token: tokenOf(link) });
const accept = (link) => app.client().post("/api/auth/invitation/accept", { token: tokenOf(link), password });
const open = async ({ api }) => (await api.get("/admin/invitations")).body.invitations;
const userPath = ({ userId }) => `/api/settings/users/${userId}`;

test("a link makes one user with the role, also when it is used twice at once", async () => {
  const owner = await app.newProject("Depot");
  const link = await invite(owner, "night shift", "operator");
  expect((await read(link)).body).toEqual({
    username: "night shift",
    role: "operator",
    project_name: "Depot",
  });
  expect(await open(owner)).toMatchObject([{ id: link.body.id, invited_by: owner.username }]);
  expect(JSON.stringify(await app.sql("select * from invitations, audit_log"))).not.toContain(tokenOf(link));

  expect((await Promise.all([link, link].map(accept))).map(({ status }) => status).sort()).toEqual([
    200, 404,
  ]);
  const api = await signIn(app, { username: "night shift", password });
  expect((await api.get("/api/auth/session")).body).toMatchObject({
    user: { role: "USER" },
    projects: [{ id: owner.id, role: "operator" }],
  });
  expect(await open(owner)).toEqual([]);
  expect((await owner.api.get("/admin/audit")).body.entries).toMatchObject([
    { event: "project.member.added", details: { role: "operator", invited_by: owner.username } },
    { event: "invitation.created" },
  ]);
});

test.each(
  Object.entries({
    "is revoked": (owner, { id }) => owner.api.delete(`/admin/invitations/${id}`),
    "is replaced": (owner) => invite(owner, "GUEST"),
    expires: (_, { id }) => app.sql("update invitations set expires_at = now() where id = $1", [id]),
    "loses its key": (owner) => app.sql("delete from api_keys where user_id = $1", [owner.userId]),
    "has its maker demoted": (owner) =>
      app.sql("update project_members set role = 'operator' where user_id = $1", [owner.userId]),
    "has its maker deactivated": (owner) => app.admin.api.patch(userPath(owner), { is_active: false }),
  }),
)("a link that %s lets nobody in, and the cron drops it", async (_, end) => {
  const owner = await app.newProject();
  const link = await invite(owner, "guest");
  await end(owner, link.body);
  expect([(await read(link)).status, (await accept(link)).status]).toEqual([404, 404]);
  await app.cron();
  expect(await app.sql("select from invitations where id = $1", [link.body.id])).toEqual([]);
});

test("an invitation never opens an existing account", async () => {
  const [first, second] = [await app.newProject(), await app.newProject()];
  expect((await invite(first, "ADMIN")).status).toBe(409);
  const links = [await invite(first, "twin"), await invite(second, "Twin")];
  expect([(await accept(links[0])).status, (await accept(links[1])).status]).toEqual([200, 409]);
});

test("a project of one's own making is no way to make users", async () => {
  const viewer = await app.newUser({ projectRole: "viewer" });
  const { id } = (await viewer.api.post("/api/projects", { name: "Mine" })).body;
  const inviteAs = async (user) =>
    (await invite({ api: await signIn(app, { ...user, id }) }, "puppet")).status;
  expect([await inviteAs(viewer), await inviteAs(app.admin)]).toEqual([403, 201]);
});

test("a sign-in link replaces a user's password and logins, unless it was revoked or overtaken", async () => {
  const user = await app.newUser();
  const path = `${userPath(user)}/sign-in-link`;
  for (const end of [
    () => app.admin.api.delete(path),
    () => app.admin.api.post(`${userPath(user)}/password`, { password: user.password }),
  ]) {
    const link = await app.admin.api.post(path);
    await end();
    expect((await accept(link)).status).toBe(404);
  }
  expect((await (await app.newKey(app.admin, ["user_manage"])).api.post(path)).status).toBe(403);

  const [before, link] = [await signIn(app, user), await app.admin.api.post(path)];
  const listed = await app.admin.api.get(`/api/settings/users?query=${user.username}`);
  expect(listed.body.users).toMatchObject([{ has_sign_in_link: true, has_sso: false }]);
  expect((await accept(link)).body.user.user_id).toBe(user.userId);
  expect((await before.get("/api/auth/session")).status).toBe(401);
  await expect(signIn(app, user)).rejects.toThrow("401");
});
