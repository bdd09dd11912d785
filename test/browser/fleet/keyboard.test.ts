import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { addDevices, aliasesLeft, devicesScreen, newFleet } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

const silence = (devices, days) =>
  app.sql(
    "update device_last_status set last_seen_at = now() - $2 * interval '1 day' where device_id = any($1)",
    [devices.map(({ id }) => id), days],
  );

/** The Devices page, for someone with no mouse. */
function keyboardScreen(page) {
  const ui = devicesScreen(page);
  const hasFocus = (locator) => locator.evaluate((element) => element === document.activeElement);
  const screen = {
    ...ui,
    focused: (locator) => eventually(() => hasFocus(locator)).toBe(true),
    async press(...keys) {
      for (const key of keys) await page.keyboard.press(key);
    },
    async reach(locator, key = "Tab") {
      await seen(locator);
      for (let presses = 0; presses < 30 && !(await hasFocus(locator)); presses++) await screen.press(key);
      expect(await hasFocus(locator)).toBe(true);
    },
    async addFilter(...path) {
      await screen.press("f");
      for (const name of path) {
        await screen.reach(page.getByRole("menuitem", { name, exact: true }), "ArrowDown");
        await screen.press("Enter");
      }
      await gone(page.getByRole("menu").first());
    },
    async confirmDelete(count) {
      await screen.focused(ui.phrase);
      await page.keyboard.type(`DELETE ${count}\n`);
      await seen(ui.notices.getByText(`${count} deleted, 0 skipped`));
    },
  };
  return screen;
}

test("retire everything silent for 90 days, except the lab units", async () => {
  const { owner } = await newFleet(app, 2);
  await silence(
    [...(await addDevices(app, owner, "lab", 2)), ...(await addDevices(app, owner, "old", 12))],
    100,
  );
  const ui = keyboardScreen(await open("/devices?limit=10", owner));
  await seen(ui.box("lab-001"));
  await ui.press("ArrowDown", "Shift+ArrowDown", "b");
  await ui.reach(ui.button("Tag"), "ArrowLeft");
  await ui.press("Enter");
  await ui.focused(ui.page.getByLabel("Add tags"));
  await ui.page.keyboard.type("Lab\n");
  await seen(ui.page.getByRole("cell", { name: "lab", exact: true }).first());

  await ui.addFilter("Last seen before", "90 days ago");
  await ui.addFilter("Not tagged", "lab");
  await seen(ui.page.getByText("12 devices match"));
  await ui.press("a", "a");
  await seen(ui.button("Delete 12 devices"));
  await ui.press("b", "Enter");
  expect(await ui.dialog.getByRole("region", { name: "Risk" }).textContent()).toMatch(
    /^75% of .*: 12 selected of 16 devicesLast seen before: .* · Not tagged: labOnline now0Silent .*90 .*12$/,
  );
  await ui.confirmDelete(12);
  expect(await aliasesLeft(app, owner)).toEqual(["lab-001", "lab-002", "unit-001", "unit-002"]);
});

test("delete the serials in a spreadsheet, after reviewing them", async () => {
  const { owner } = await newFleet(app, 60);
  await app.sql("update devices set hardware_id = 'SN7' || right(alias, 3) where project_id = $1", [
    owner.id,
  ]);
  const ui = keyboardScreen(await open("/devices", owner));
  await ui.reach(ui.button("Select from list"));
  await ui.press("Enter");
  await ui.focused(ui.page.getByRole("textbox", { name: "Devices" }));
  await ui.page.keyboard.insertText("Serial number\tSite\nSN7002\tLeeds\nSN7055\tYork\nSN7059\tHull");
  await ui.reach(ui.button("Select 3 devices"));
  await ui.press("Enter");
  await eventually(ui.aliases).toEqual(["unit-002", "unit-055", "unit-059"]);

  await ui.press("/");
  await ui.page.keyboard.type("SN7055\n");
  await seen(ui.page.getByText("Serial SN7055"));
  await ui.press("ArrowDown", "Space", "Enter");
  await seen(ui.page.getByRole("heading", { name: "unit-055" }));
  await ui.page.goBack();
  await seen(ui.box("unit-055"));
  await ui.page.reload();
  await seen(ui.box("unit-055"));
  await ui.press("/", "Escape");
  await eventually(ui.ticked).toEqual(["unit-002", "unit-059"]);

  await ui.reach(ui.button("Export selected"), "Shift+Tab");
  const [download] = await Promise.all([ui.page.waitForEvent("download"), ui.press("Enter")]);
  expect((await readFile(await download.path(), "utf8")).match(/SN7\d+/g).sort()).toEqual([
    "SN7002",
    "SN7059",
  ]);
  await ui.press("b", "Enter");
  await ui.confirmDelete(2);
  const left = await aliasesLeft(app, owner);
  expect([left.length, left.filter((alias) => /002|055|059/.test(alias))]).toEqual([58, ["unit-055"]]);
});

test("remove the twins that re-enrolment left behind", async () => {
  const { owner } = await newFleet(app, 3);
  await silence(await addDevices(app, owner, "before", 2), 5);
  await app.sql("update devices set hardware_id = 'SN7' || right(alias, 3) where project_id = $1", [
    owner.id,
  ]);
  const ui = keyboardScreen(await open("/overview", owner));
  await ui.reach(ui.page.getByRole("link", { name: "2 superseded devices" }));
  await ui.press("Enter");
  await eventually(ui.aliases).toEqual(["before-001", "before-002"]);
  await ui.press("a", "ArrowDown", "Enter");
  await seen(ui.page.getByRole("list", { name: "Twins" }).getByRole("link", { name: "unit-001" }));
  await ui.reach(ui.page.getByRole("main").getByRole("link", { name: "Devices" }), "Shift+Tab");
  await ui.press("Enter");
  await eventually(ui.ticked).toEqual(["before-001", "before-002"]);
  await ui.press("b", "Enter");
  await ui.confirmDelete(2);
  expect(await aliasesLeft(app, owner)).toEqual(["unit-001", "unit-002", "unit-003"]);
});

test("Escape closes one thing at a time, and gives focus back", async () => {
  const ui = keyboardScreen(await open("/devices", (await newFleet(app, 3)).owner));
  await seen(ui.box("unit-003"));
  await ui.press("Tab");
  await ui.focused(ui.button("Skip to content"));
  await ui.press("ArrowDown", "ArrowDown", "Space", "?");
  await ui.focused(ui.page.getByRole("dialog", { name: "Keyboard shortcuts" }));
  await ui.press("Escape");
  await ui.focused(ui.box("unit-002"));
  await ui.press("s");
  await eventually(ui.aliases).toEqual(["unit-002"]);
  await ui.press("b", "Enter");
  await ui.focused(ui.phrase);
  await ui.press("Escape");
  await ui.focused(ui.deleteButton);
  await ui.press("Escape");
  await eventually(ui.aliases).toHaveLength(3);
  expect(await ui.ticked()).toEqual(["unit-002"]);
  await ui.press("Escape");
  await gone(ui.bar);
  await ui.focused(ui.headerBox);

  await ui.press("Space", "b", "Enter");
  await seen(ui.page.getByRole("alertdialog", { name: "Delete the whole fleet, 3 devices?" }));
  await ui.confirmDelete(3);
  await ui.focused(ui.page.getByRole("heading", { level: 1 }));
});
