import { readFile } from "node:fs/promises";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { addDevices, aliasesLeft, devicesScreen, newFleet } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

test("the header box has three states, and the bulk bar moves no row", async () => {
  const ui = devicesScreen(await open("/devices", (await newFleet(app, 3)).owner));
  const state = () => ui.headerBox.evaluate((box) => (box.indeterminate ? "mixed" : box.checked));
  const place = await ui.box("unit-001").boundingBox();
  expect(await state()).toBe(false);
  await ui.box("unit-002").check();
  await seen(ui.bar);
  expect(await state()).toBe("mixed");
  expect(await ui.box("unit-001").boundingBox()).toEqual(place);
  await ui.headerBox.click();
  expect(await state()).toBe(true);
  expect(await ui.ticked()).toHaveLength(3);
  await ui.button("Clear selection").click();
  expect(await state()).toBe(false);
  await gone(ui.bar);
});

test("shift-click ticks and unticks a range, in either direction", async () => {
  const ui = devicesScreen(await open("/devices", (await newFleet(app, 8)).owner));
  await ui.box("unit-006").click();
  await ui.box("unit-002").click({ modifiers: ["Shift"] });
  expect(await ui.ticked()).toEqual(["unit-002", "unit-003", "unit-004", "unit-005", "unit-006"]);
  await ui.box("unit-004").click({ modifiers: ["Shift"] });
  expect(await ui.ticked()).toEqual(["unit-005", "unit-006"]);
});

test("ticks follow ids through paging and sorting", async () => {
  const { owner } = await newFleet(app, 25);
  const ui = devicesScreen(await open("/devices?limit=10", owner));
  await ui.box("unit-002").check();
  await ui.button("Next page").click();
  await seen(ui.box("unit-011"));
  expect(await ui.ticked()).toEqual([]);
  await ui.box("unit-019").check();
  await ui.button("Alias").click();
  await seen(ui.box("unit-025"));
  expect(await ui.ticked()).toEqual(["unit-019"]);
  await ui.deleteSelected(2);
  await seen(ui.notices.getByText("2 deleted"));
  const left = await aliasesLeft(app, owner);
  expect(left).toHaveLength(23);
  expect(left.filter((alias) => ["unit-002", "unit-019"].includes(alias))).toEqual([]);
});

test("unticking after Select all lowers the count and the samples, and spares those devices", async () => {
  const { owner } = await newFleet(app, 25);
  const ui = devicesScreen(await open("/devices?limit=10", owner));
  await ui.selectAllMatching("25");
  await ui.box("unit-001").uncheck();
  await ui.button("Next page").click();
  await ui.box("unit-012").uncheck();
  expect(await ui.deleteButton.textContent()).toBe("Delete 23 devices");
  await ui.prepareDelete(23);
  expect(await ui.dialog.getByRole("listitem").allTextContents()).not.toContain("unit-001");
  await ui.confirm.click();
  await eventually(ui.aliases).toEqual(["unit-001", "unit-012"]);
  expect(await aliasesLeft(app, owner)).toEqual(["unit-001", "unit-012"]);
});

test("a device that matches only after the freeze is neither ticked nor deleted", async () => {
  const { owner } = await newFleet(app, 12);
  const ui = devicesScreen(await open("/devices?limit=10", owner));
  await ui.selectAllMatching("12");
  await addDevices(app, owner, "young", 1);
  await ui.button("Next page").click();
  await eventually(() => ui.box("young-001").isDisabled()).toBe(true);
  expect(await ui.ticked()).toEqual(["unit-011", "unit-012"]);
  await ui.deleteSelected(12);
  await seen(ui.notices.getByText("12 deleted"));
  expect(await aliasesLeft(app, owner)).toEqual(["young-001"]);
});

test("unticking every row of a snapshot ends it", async () => {
  const ui = devicesScreen(await open("/devices?limit=10", (await newFleet(app, 11)).owner));
  await ui.selectAllMatching("11");
  await ui.box("unit-001").click();
  await ui.box("unit-010").click({ modifiers: ["Shift"] });
  await ui.button("Next page").click();
  await ui.box("unit-011").uncheck();
  await ui.headerBox.check();
  await seen(ui.button("Select all 11 matching"));
});

test("changing the filter clears the selection, also by the back button", async () => {
  const ui = devicesScreen(await open("/devices?limit=10", (await newFleet(app, 12)).owner));
  await ui.selectAllMatching("12");
  await ui.filter("Status", "Online");
  await gone(ui.bar);
  await ui.box("unit-001").check();
  await ui.page.goBack();
  await gone(ui.bar);
  expect(await ui.ticked()).toEqual([]);
});

test("Select all right after typing a search takes only what the search finds", async () => {
  const { owner } = await newFleet(app, 15);
  await addDevices(app, owner, "kiosk", 12);
  const ui = devicesScreen(await open("/devices?limit=10", owner));
  await ui.headerBox.check();
  await seen(ui.button("Select all 27 matching"));

  const answer = Promise.withResolvers<void>();
  await ui.page.route(/query=unit/, (route) => answer.promise.then(() => route.continue()));
  await ui.search.fill("unit");
  expect(await ui.bar.count()).toBe(0);
  await ui.headerBox.click({ force: true });
  await ui.box("kiosk-001").click({ force: true });
  expect(await ui.ticked()).toEqual([]);

  answer.resolve();
  await ui.selectAllMatching("15");
  await ui.deleteSelected(15);
  await seen(ui.notices.getByText("15 deleted"));
  expect((await aliasesLeft(app, owner)).map((alias) => alias.slice(0, 5))).toEqual(Array(12).fill("kiosk"));
});

test("a snapshot that arrives after the filter has changed is dropped", async () => {
  const ui = devicesScreen(await open("/devices?limit=10", (await newFleet(app, 12)).owner));
  const answer = Promise.withResolvers<void>();
  await ui.page.route("**/admin/devices/selection", (route) => answer.promise.then(() => route.continue()));
  await ui.headerBox.check();
  await ui.button("Select all 12 matching").click();
  await ui.search.fill("unit-01");
  await eventually(ui.aliases).toHaveLength(3);
  const summarized = ui.page.waitForResponse("**/summary");
  answer.resolve();
  await (await summarized).finished();
  await ui.box("unit-010").check();
  expect(await ui.deleteButton.textContent()).toBe("Delete 1 device");
});

test("a selection's tokens come in one file that a spreadsheet can open", async () => {
  const { owner } = await newFleet(app, 1);
  await addDevices(app, owner, '=1+"1', 1);
  const ui = devicesScreen(await open("/devices", owner));
  await ui.headerBox.check();
  await ui.button("Issue tokens").click();
  const [download] = await Promise.all([
    ui.page.waitForEvent("download"),
    ui.dialog.getByRole("button", { name: "Issue tokens" }).click(),
  ]);
  const rows = parse(await readFile(await download.path()), { bom: true, columns: true });
  expect(rows.map(({ alias }) => alias).sort()).toEqual([`'=1+"1-001`, "unit-001"]);
  expect(
    (await app.client({ Authorization: `Bearer ${rows[0].token}` }).post("/v1/heartbeat", {})).status,
  ).toBe(200);
});
