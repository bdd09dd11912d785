import { expect, test } from "vitest";
import { seedUsers, signIn } from "../../support/accounts.ts";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { serveOnLoopback } from "../../support/loopback-server.ts";
import { devicesScreen } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);
const named = async (prefix) =>
  (await app.sql("select username from users where username like $1 order by 1", [`${prefix}%`])).map(
    (row) => row.username,
  );

/** Settings has the same table, bar and dialog as Devices. */
async function settings(tab, account = app.admin) {
  const ui = devicesScreen(await open(`/settings/${tab}`, account));
  const { page } = ui;
  const dialog = page.getByRole("dialog").or(ui.dialog);
  return {
    ...ui,
    row: (name) => page.getByRole("row").filter({ hasText: name }),
    async act(name, action) {
      await ui.button(`Actions for ${name}`).click();
      await page.getByRole("menuitem", { name: action }).click();
    },
    async fill(fields) {
      for (const [label, value] of Object.entries(fields))
        await dialog.getByLabel(label, { exact: true }).fill(value);
    },
    choose: (label, option) => dialog.getByLabel(label).selectOption({ label: option }),
    press: (name) => dialog.getByRole("button", { name, exact: true }).click(),
    closed: () => gone(dialog),
  };
}

test("ticked users are deleted, a late protection is reported, and the audit log tells it", async () => {
  const [, , late] = await seedUsers(app.pool, "temp", 4);
  const ui = await settings("users");
  expect(await ui.box("admin").getAttribute("aria-description")).toBe("You cannot delete your own account.");
  for (const name of ["temp-001", "temp-002", "temp-003"]) await ui.box(name).check();
  await ui.deleteButton.click();
  await ui.phrase.fill("DELETE 2");
  expect(await ui.confirm.getAttribute("aria-disabled")).toBe("true");
  await ui.phrase.fill("DELETE 3");
  await app.admin.api.patch(`/api/settings/users/${late}`, { is_protected: true });
  await ui.confirm.click();

  await seen(ui.notices.getByText("2 deleted, 1 skipped"));
  await ui.notices.getByText("Details").click();
  await seen(ui.notices.getByText("This user is protected and cannot be deleted (1)"));
  await gone(ui.box("temp-001"));
  expect(await named("temp")).toEqual(["temp-003", "temp-004"]);
  await ui.notices.getByRole("link", { name: "View audit log" }).click();
  await seen(ui.page.getByText("Deleted 2 users: temp-001, temp-002; skipped 1"));
});

test("all matching users go in requests of 100, resume after a failure, and give one result", async () => {
  const [guarded] = await seedUsers(app.pool, "bulk", 232);
  await app.sql("update users set is_service_account = true where id = $1", [guarded]);
  const ui = await settings("users?query=bulk");
  await ui.selectAllMatching("231");
  await ui.box("bulk-002").uncheck();
  await seedUsers(app.pool, "bulk-late", 1);
  const sizes = [];
  await ui.page.route("**/bulk-delete", (route) =>
    sizes.push(route.request().postDataJSON().user_ids.length) === 2 ? route.abort() : route.continue(),
  );
  await ui.deleteSelected(230);
  await seen(ui.dialog.getByText("No answer from Fleetsweep"));
  await seen(ui.dialog.getByText("100 of 230 users deleted so far."));
  await ui.confirm.click();

  await seen(ui.notices.getByText("230 deleted, 0 skipped"));
  expect(sizes).toEqual([100, 100, 100, 30]);
  expect(await named("bulk")).toEqual(["bulk-001", "bulk-002", "bulk-late-001"]);
});

test("an admin creates, edits, resets, deactivates and deletes a user", async () => {
  const ui = await settings("users?query=shift");
  await ui.button("New user").click();
  await ui.fill({ Username: "ADMIN", Password: "first password", "Password again": "first password" });
  await ui.press("Create user");
  await seen(ui.page.getByText("That username is taken"));
  await ui.fill({ Username: "<b>day</b> shift" });
  await ui.press("Create user");

  await ui.act("<b>day</b> shift", "Edit");
  await ui.fill({ Username: "night shift" });
  await ui.choose("Role", "Software admin");
  await ui.press("Save");
  await seen(ui.row("night shift").getByText("Software admin"));

  await ui.act("night shift", "Reset password");
  await eventually(() => ui.page.evaluate(() => document.activeElement.type)).toBe("password");
  await ui.fill({ "New password": "second password", "New password again": "second passwork" });
  await seen(ui.page.getByText("The two passwords differ."));
  await ui.fill({ "New password again": "second password" });
  await ui.press("Reset password");
  await ui.closed();
  const login = await signIn(app, { username: "night shift", password: "second password" });

  await ui.act("night shift", "Deactivate");
  await ui.press("Deactivate");
  await seen(ui.row("night shift").getByText("Deactivated"));
  expect((await login.get("/api/auth/session")).status).toBe(401);
  await ui.act("night shift", "Delete");
  await ui.phrase.fill("DELETE 1");
  await ui.confirm.click();
  await seen(ui.page.getByText("No users match"));
});

test("deleting a user names the keys that stop: before, after and in the audit log", async () => {
  const user = await app.newUser();
  await user.api.post("/admin/keys", { name: "Shop app", scopes: ["ingest"] });
  const ui = await settings(`users?query=${user.username}`);
  await ui.act(user.username, "Delete");
  await seen(ui.dialog.getByText("2 API keys will stop working"));
  await seen(ui.dialog.getByText(`Shop app of ${user.username} in Main fleet, never used`));
  await ui.phrase.fill("DELETE 1");
  await ui.confirm.click();
  await seen(ui.page.getByText("2 API keys stopped working"));
  await seen(ui.page.getByRole("list", { name: "API keys" }).getByText("Shop app"));
  await ui.page.goto("/console/audit");
  await seen(ui.page.getByText("stopped 2 API keys: “test”, “Shop app”"));
});

test("a user changes their password, stays signed in, and then signs out everywhere", async () => {
  const user = await app.newUser();
  const ui = await settings("account", user);
  await ui.button("Change password").click();
  await ui.fill({
    "Current password": "guess",
    "New password": "new password",
    "New password again": "new password",
  });
  await ui.press("Change password");
  await seen(ui.page.getByText("The current password is wrong."));
  await ui.fill({ "Current password": user.password });
  await ui.press("Change password");
  await ui.closed();
  expect(await ui.page.getByRole("link", { name: "Users" }).count()).toBe(0);

  const elsewhere = await signIn(app, { ...user, password: "new password" });
  await ui.button("Sign out everywhere").click();
  await ui.press("Sign out everywhere");
  await seen(ui.button("Sign in"));
  expect((await elsewhere.get("/api/auth/session")).status).toBe(401);
});

test("a user with no project creates one, renames it, manages its members and leaves", async () => {
  const [founder, colleague] = [await app.newUser({ projectRole: null }), await app.newUser()];
  const ui = await settings("account", founder);
  await ui.button("Project: No project").click();
  await ui.page.getByRole("menuitem", { name: "New project" }).click();
  await ui.fill({ Name: "Depot" });
  await ui.press("Create project");
  await seen(ui.page.getByText("Connect your first device"));

  await ui.page.goto("/console/settings/project");
  await ui.button("Rename").click();
  await ui.fill({ Name: "North depot" });
  await ui.press("Rename");
  await seen(ui.button("Project: North depot"));
  for (const { username } of [colleague, app.admin]) {
    await ui.button("Add member").click();
    await ui.fill({ Username: username });
    await ui.press("Add member");
    await seen(ui.row(username).getByText("Viewer"));
  }
  await ui.act("admin", "Remove");
  await ui.press("Remove member");
  await seen(ui.page.getByText("2 members"));

  await ui.button("Leave project").click();
  await ui.press("Leave project");
  await seen(ui.dialog.getByText("A project needs an active owner."));
  await ui.press("Cancel");
  await ui.act(colleague.username, "Change role");
  await ui.choose("Role", "Owner");
  await ui.press("Change role");
  await seen(ui.row(colleague.username).getByText("Owner"));
  await ui.button("Leave project").click();
  await ui.press("Leave project");
  await seen(ui.button("Project: No project"));
});

test("a viewer makes a key from their own scopes, sees it once, and revokes it", async () => {
  const ui = await settings("keys", await app.newUser({ projectRole: "viewer" }));
  await ui.button("New key").click();
  await ui.fill({ Name: "Wallboard" });
  await ui.choose("Expires", "In 30 days");
  expect(await ui.page.getByRole("checkbox", { name: "Enrol devices" }).isDisabled()).toBe(true);
  await ui.page.getByRole("checkbox", { name: "See devices" }).check();
  await ui.press("Create key");
  const key = await ui.page.getByRole("figure", { name: "API key" }).locator("pre").textContent();
  await ui.press("Done");
  await seen(ui.row("Wallboard").getByText(/in (29|30) days/));
  expect(await ui.page.content()).not.toContain(key);

  const status = async () => (await app.client({ "X-Api-Key": key }).get("/admin/devices")).status;
  expect(await status()).toBe(200);
  await ui.act("Wallboard", "Revoke");
  await ui.press("Revoke key");
  await seen(ui.notices.getByText("Revoked 1 key"));
  expect(await status()).toBe(401);
});

test("a page of another origin cannot use the cookie that the browser sends along", async () => {
  const [id] = await seedUsers(app.pool, "target", 1);
  const path = "/api/settings/users/bulk-delete";
  // Another port of the same host is the same site, so SameSite=Strict does not hold the cookie back.
  await using other = await serveOnLoopback((_, response) =>
    response.setHeader("Content-Type", "text/html").end("<title>Other</title>"),
  );
  const page = await open("/settings", app.admin);
  const post = async () => {
    const answered = page.waitForResponse(app.url + path);
    await page.evaluate(
      ([url, body]) =>
        fetch(url, { method: "POST", mode: "no-cors", credentials: "include", body }).catch(() => {}),
      [app.url + path, JSON.stringify({ user_ids: [id] })],
    );
    return (await answered).status();
  };

  await page.goto(other.url);
  expect([await post(), await named("target")]).toEqual([403, ["target-001"]]);
  await page.goto(`${app.url}/console/settings`);
  expect([await post(), await named("target")]).toEqual([200, []]);
});

test("the content security policy lets no injected script run and nothing go to another origin", async () => {
  const requests = [];
  await using other = await serveOnLoopback((request, response) =>
    response.end(`// ${requests.push(request.url)}`),
  );
  // A context of its own, as any other page here fails its test on a violation.
  const page = await (await open("/login", null)).context().browser().newPage();
  const policy = (await page.goto(`${app.url}/console/login`)).headers()["content-security-policy"];
  expect(policy).toContain("frame-ancestors 'none'");
  expect(policy).not.toMatch(/unsafe|\*|https?:/);
  await page.evaluate((url) => {
    window.blocked = [];
    addEventListener("securitypolicyviolation", (event) => window.blocked.push(event.effectiveDirective));
    document.body.append(
      Object.assign(document.createElement("script"), { text: "window.ran = true" }),
      Object.assign(document.createElement("script"), { src: url }),
      Object.assign(document.createElement("img"), { src: url }),
    );
    fetch(url).catch(() => {});
  }, other.url);
  await eventually(() => page.evaluate(() => window.blocked.sort())).toEqual([
    "connect-src",
    "img-src",
    "script-src-elem",
    "script-src-elem",
  ]);
  expect([await page.evaluate(() => window.ran), requests]).toEqual([undefined, []]);
  await page.close();
});
