import { expect, test } from "vitest";
import { eventually, gone, seen, useBrowser } from "../support/browser.ts";
import { until, useApp } from "../support/index.ts";
import { addDevices, aliasesLeft, devicesScreen, newFleet } from "./devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

test("five ticked devices are deleted after the phrase, and the notice links to the audit log", async () => {
  const { owner, devices } = await newFleet(app, 8);
  const ui = devicesScreen(await open("/devices", owner));
  const doomed = devices.slice(0, 5).map(({ alias }) => alias);
  for (const alias of doomed) await ui.box(alias).check();
  await ui.bar.getByRole("button", { name: "Delete 5 devices" }).click();

  await eventually(() => ui.dialog.getByRole("listitem").allTextContents()).toEqual(doomed);
  expect(
    await ui.dialog.getByRole("checkbox", { name: /Also delete historical telemetry/ }).isChecked(),
  ).toBe(true);
  await ui.phrase.fill("DELETE 5");
  await ui.confirm.click();

  await seen(ui.notices.getByText("5 deleted, 0 skipped"));
  expect(await ui.aliases()).toEqual(["unit-006", "unit-007", "unit-008"]);
  expect(await aliasesLeft(app, owner)).toEqual(["unit-006", "unit-007", "unit-008"]);
  await gone(ui.bar);

  await ui.notices.getByRole("link", { name: "View audit log" }).click();
  await seen(
    ui.page.getByRole("cell", { name: "Deleted 5 devices: unit-001, unit-002, unit-003 and 2 more" }),
  );
  await seen(ui.page.getByRole("cell", { name: "Asked to delete 5 devices and purge the history" }));
});

test("all that match Offline are deleted with their history, and none remains", async () => {
  const { owner } = await newFleet(app, 4);
  const offline = await addDevices(app, owner, "silent", 120, { online: false });
  const ui = devicesScreen(await open("/devices", owner));
  await ui.filter("Status", "Offline");
  await seen(ui.page.getByText("1–50 of 120 devices"));
  await ui.selectAllMatching("120");
  await ui.prepareDelete(120);
  expect(await ui.dialog.getByRole("listitem").count()).toBe(10);
  await seen(ui.dialog.getByText("and 110 more"));
  await ui.confirm.click();

  await seen(ui.page.getByRole("heading", { name: "No devices match" }));
  await seen(ui.notices.getByText("History purged · 360 rows"));
  expect(await aliasesLeft(app, owner)).toEqual(["unit-001", "unit-002", "unit-003", "unit-004"]);
  const history = await app.sql("select from heartbeat_history where device_id = any($1)", [
    offline.map(({ id }) => id),
  ]);
  expect(history).toHaveLength(0);
});

test("without the scope, delete is disabled with the reason", async () => {
  const { owner } = await newFleet(app, 2);
  const ui = devicesScreen(
    await open("/devices", await app.newUser({ project: owner, projectRole: "viewer" })),
  );
  await ui.box("unit-001").check();
  expect(await ui.deleteButton.isDisabled()).toBe(true);
  await ui.deleteButton.hover({ force: true });
  await seen(ui.page.getByRole("tooltip", { name: /^You need permission to delete/ }));
  await ui.deleteButton.press("Enter");
  expect(await ui.page.getByRole("alertdialog").or(ui.page.getByRole("dialog")).count()).toBe(0);
  expect(await ui.button("Enrol device").isDisabled()).toBe(true);
});

test("a 403 that still arrives is a clear toast, and nothing is deleted", async () => {
  const { owner } = await newFleet(app, 2);
  const operator = await app.newUser({ project: owner });
  const ui = devicesScreen(await open("/devices", operator));
  await ui.box("unit-001").check();
  await ui.prepareDelete(1);
  await app.sql("update project_members set role = 'viewer' where user_id = $1", [operator.userId]);
  await ui.confirm.click();

  const toast = ui.notices.getByRole("alert", { name: "Permission denied" });
  expect(await toast.textContent()).toMatch(/You need permission to delete[^_]*Request ID/);
  expect(await aliasesLeft(app, owner)).toHaveLength(2);
  await ui.button("Cancel").click();
  await eventually(() => ui.deleteButton.isDisabled()).toBe(true);
});

test("an expired selection offers to select again, keeps unticked rows out and asks for the phrase anew", async () => {
  await app.restart({ SELECTION_TTL_SECONDS: 5 });
  const { owner } = await newFleet(app, 60);
  const ui = devicesScreen(await open("/devices", owner));
  const frozen = ui.page.waitForResponse("**/admin/devices/selection");
  await ui.selectAllMatching("60");
  await ui.box("unit-002").uncheck();
  await ui.prepareDelete(59);
  const { expires_at } = await (await frozen).json();
  await until(() => Date.now() > Date.parse(expires_at));
  await app.restart({ SELECTION_TTL_SECONDS: 900 });
  await ui.confirm.click();

  await seen(ui.page.getByRole("alertdialog", { name: "Selection expired" }));
  expect(await aliasesLeft(app, owner)).toHaveLength(60);
  await ui.dialog.getByRole("button", { name: "Select again" }).click();
  await seen(ui.page.getByRole("alertdialog", { name: "Delete 59 devices?" }));
  expect(await ui.phrase.inputValue()).toBe("");
  await ui.phrase.fill("DELETE 59");
  await ui.confirm.click();
  await seen(ui.notices.getByText("59 deleted, 0 skipped"));
  expect(await aliasesLeft(app, owner)).toEqual(["unit-002"]);
});
