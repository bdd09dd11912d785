import { expect, test } from "vitest";
import { useIdentityProvider } from "../../api/access/identity-provider.ts";
import { seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();
const { emails } = useIdentityProvider(app);
const open = useBrowser(app);
const button = (page, name) => page.getByRole("button", { name, exact: true });

/** Presses Tab until the element has the focus, and then Enter. */
async function reach(page, target) {
  await seen(target);
  for (
    let presses = 0;
    !(await target.evaluate((element) => element === document.activeElement));
    presses++
  ) {
    expect(presses, "presses of Tab").toBeLessThan(40);
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");
}

async function throughProvider(page, account, choice = "Allow") {
  await button(page, "Continue with single sign-on").click();
  await page.getByLabel("Account").fill(account);
  await button(page, choice).click();
}

test("a read-only colleague is invited and joins, by keyboard alone", async () => {
  const page = await open("/", await app.newProject("Depot"));
  await reach(page, page.getByRole("link", { name: "Settings" }));
  await reach(page, page.getByRole("link", { name: "Project", exact: true }));
  await reach(page, button(page, "Invite a colleague"));
  await seen(page.getByText("Read-only.").and(page.getByRole("dialog").locator("*")));
  await seen(page.getByLabel("Username").and(page.locator(":focus")));
  await page.keyboard.type("auditor\n");
  await reach(page, page.getByRole("dialog").getByRole("button", { name: /^Copy/ }));
  const link = await page.evaluate(() => navigator.clipboard.readText());
  await reach(page, button(page, "Done"));
  await seen(page.getByRole("table", { name: "Invitations" }).getByText("auditor"));

  const theirs = await open(link.split("/console")[1], null);
  await seen(theirs.getByText("You are invited to Depot as viewer."));
  await seen(theirs.getByLabel("Password", { exact: true }).and(theirs.locator(":focus")));
  await theirs.keyboard.type("long enough");
  await theirs.keyboard.press("Tab");
  await theirs.keyboard.type("long enough\n");
  await seen(button(theirs, "Project: Depot"));
  expect((await (await theirs.request.get("/api/auth/session")).json()).projects).toMatchObject([
    { role: "viewer" },
  ]);
  await theirs.goto(link);
  await seen(theirs.getByText("This link was used"));
});

test("a user connects single sign-on with their password once, and comes back to the page they wanted", async () => {
  const user = await app.newUser();
  emails.desk = "desk@example.com";
  const page = await open("/settings/account", null);
  await throughProvider(page, "desk", "Deny");
  await seen(page.getByText("The identity provider did not sign you in."));
  await throughProvider(page, "desk");
  await seen(page.getByText("desk@example.com is not connected to a user yet"));
  await page.getByLabel("Username").fill(user.username);
  await page.getByLabel("Password").fill(user.password);
  await button(page, "Connect and sign in").click();
  await seen(page.getByText("Single sign-on or a password"));

  const again = await open("/settings/account", null);
  await throughProvider(again, "desk");
  await seen(again.getByRole("main").getByText(user.username));
});

test("with passwords off, an invited colleague gets in, a stranger does not, and recovery does", async () => {
  await app.restart({ PASSWORD_SIGN_IN: false });
  const { url } = (await app.admin.api.post("/admin/invitations", { username: "new", role: "operator" }))
    .body;
  const invited = await open(url.split("/console")[1], null);
  await throughProvider(invited, "new");
  await seen(button(invited, "Project: Main fleet"));

  const page = await open("/login", null);
  await throughProvider(page, "stranger");
  await seen(page.getByText("Ask an admin for a sign-in link or an invitation."));
  expect(await page.getByLabel("Password").count()).toBe(0);
  await app.sql("update users set rescue_until = now() + interval '1 day' where id = $1", [app.admin.userId]);
  await button(page, "Cancel").click();
  await button(page, "Use a recovery password").click();
  await page.getByLabel("Username").fill("admin");
  await page.getByLabel("Password").fill(app.admin.password);
  await button(page, "Sign in").click();
  await seen(button(page, "Project: Main fleet"));
});
