import { expect, test } from "vitest";
import { eventually, gone, seen, useBrowser } from "../support/browser.ts";
import { useApp } from "../support/index.ts";
import { addDevices, devicesScreen, newFleet } from "./devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

async function signIn(page, { username, password }) {
  await page.getByRole("textbox", { name: "Username" }).fill(username);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
}

test("a link leads through the login to its page, and signing out ends the session", async () => {
  const { owner } = await newFleet(app, 2);
  const ui = devicesScreen(await open("/devices?query=002", null));
  await signIn(ui.page, { ...owner, password: "wrong" });
  await seen(ui.page.getByRole("alert"));
  await signIn(ui.page, owner);
  await eventually(ui.aliases).toEqual(["unit-002"]);

  await ui.page.getByRole("button", { name: /^Account/ }).click();
  await ui.page.getByRole("menuitem", { name: "Sign out" }).click();
  await seen(ui.button("Sign in"));
  await ui.page.goto("/console/devices");
  await seen(ui.button("Sign in"));
});

test.each(["http://HOST/healthz", "//HOST/healthz", "/console/../metrics"])(
  "the login does not lead to %s",
  async (next) => {
    const page = await open(
      `/login?next=${encodeURIComponent(next.replace("HOST", new URL(app.url).host))}`,
      null,
    );
    await signIn(page, await app.newProject());
    await seen(page.getByRole("heading", { name: "Overview", exact: true }));
    expect(page.url()).toBe(`${app.url}/console/overview`);
  },
);

test("a session that ends, even inside a dialog, returns to the login and back", async () => {
  const { owner } = await newFleet(app, 2);
  const ui = devicesScreen(await open("/devices?status=online", owner));
  await ui.box("unit-001").check();
  await ui.page.context().clearCookies();
  // The dialog asks for its preview as it opens.
  await ui.deleteButton.click();
  await seen(ui.page.getByText("Your session has ended"));
  await signIn(ui.page, owner);
  await eventually(ui.aliases).toHaveLength(2);
  expect(ui.page.url()).toBe(`${app.url}/console/devices?status=online`);
});

test("switching project drops the selection and is remembered, but moves no other tab", async () => {
  const { owner } = await newFleet(app, 1);
  const second = await app.newProject("Warehouse");
  await app.sql("insert into project_members values ($1, $2, 'operator')", [second.id, owner.userId]);
  await addDevices(app, second, "kiosk", 1);
  const ui = devicesScreen(await open("/devices", owner));
  const other = devicesScreen(await ui.page.context().newPage());
  await other.page.goto("/console/devices");
  await seen(other.box("unit-001"));
  await ui.box("unit-001").check();
  await ui.page.getByRole("button", { name: /^Project/ }).click();
  await ui.page.getByRole("menuitemradio", { name: "Warehouse" }).click();
  await eventually(ui.aliases).toEqual(["kiosk-001"]);
  await gone(ui.bar);
  await ui.page.reload();
  await eventually(ui.aliases).toEqual(["kiosk-001"]);
  await other.page.reload();
  await eventually(other.aliases).toEqual(["unit-001"]);
});

test("the theme follows the system until one is chosen", async () => {
  const page = await open("/settings", await app.newProject());
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await seen(page.getByRole("table", { name: "Permissions" }));
  const light = await background();
  await page.emulateMedia({ colorScheme: "dark" });
  expect(await background()).not.toBe(light);
  await page.getByRole("button", { name: /^Account/ }).click();
  await page.getByRole("menuitemradio", { name: "Light" }).click();
  await page.reload();
  await eventually(background).toBe(light);
});

test("at phone width the menu unfolds and no page scrolls sideways", async () => {
  const page = await open("/devices", (await newFleet(app, 3)).owner);
  await page.setViewportSize({ width: 375, height: 700 });
  for (const name of ["Operations", "Audit log", "Settings", "Devices"]) {
    await page.getByRole("button", { name: "Menu" }).click();
    await page.getByRole("link", { name }).click();
    await seen(page.getByRole("heading", { name, level: 1 }));
    await gone(page.getByRole("status", { name: "Loading" }));
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(375);
  }
});

test("an unknown address and a user without a project get a page that says so", async () => {
  const page = await open("/nowhere", await app.newUser({ projectRole: null }));
  await seen(page.getByRole("heading", { name: "Page not found" }));
  await page.goto("/console/devices");
  await seen(page.getByText("You are not in a project yet"));
});
