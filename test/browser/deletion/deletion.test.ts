import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { afterEach, expect, test } from "vitest";
import { verifyDocument } from "../../../worker/platform/signing.ts";
import { agentOf, ROOMY, seedFleet } from "../../api/fleet.ts";
import { gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { addDevices, aliasesLeft, devicesScreen, newFleet } from "../devices-screen.ts";

// With no time budget each message takes one step, so a test can stop a run between any two.
const app = useApp({ settings: { ...ROOMY, JOB_BUDGET_MS: 0, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 } });
const open = useBrowser(app);
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

async function saved(page, link) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: link }).click(),
  ]);
  return readFileSync(await download.path());
}

test.each(["ticked", "matching"])(
  "the dialog previews the history, and spares a %s device that has checked in",
  async (how) => {
    const owner = await app.newProject();
    const ids = await seedFleet(app, owner, 51, { heartbeats: 2 });
    await app.sql(
      "update device_last_status set last_seen_at = now() - interval '1 day' where project_id = $1",
      [owner.id],
    );
    const ui = devicesScreen(await open("/devices", owner));
    const count = how === "ticked" ? 50 : 51;
    await (how === "ticked" ? ui.headerBox.check() : ui.selectAllMatching("51"));
    await agentOf(app, ids[3]).post("/v1/heartbeat", {});

    await ui.prepareDelete(count);
    await seen(ui.dialog.getByRole("region", { name: "Preview" }).getByText(String(count * 2 + 1)));
    await seen(ui.dialog.getByText("1 device has checked in since you made this selection."));
    await ui.dialog.getByLabel(/^Spare devices/).check();
    await ui.phrase.fill(`DELETE ${count - 1}`);
    await ui.confirm.click();
    await seen(ui.notices.getByText(`${count - 1} deleted, 1 skipped`));
    await seen(ui.box("unit-000004"));
  },
);

test("a delete does not wait for its history to be counted", async () => {
  const { owner } = await newFleet(app, 1);
  const ui = devicesScreen(await open("/devices", owner));
  await ui.headerBox.check();
  const countsHistory = ({ dry_run, purge_history }) => dry_run && purge_history !== false;
  await ui.page.route(
    "**/bulk-delete",
    (route) => countsHistory(route.request().postDataJSON()) || route.continue(),
  );
  await ui.prepareDelete(1);
  await seen(ui.dialog.getByText("Counting…"));
  await ui.confirm.click();
  await seen(ui.notices.getByText("1 deleted, 0 skipped"));
});

test("a hold is placed from the list, stops a delete with its reason, and is released on the device's page", async () => {
  const { owner } = await newFleet(app, 2);
  const ui = devicesScreen(await open("/devices", owner));
  await ui.box("unit-001").check();
  await ui.bar.getByRole("button", { name: "Hold" }).click();
  await ui.dialog.getByLabel("Reason").fill("<b>Case 7</b>");
  await ui.button("Put on hold").click();
  await seen(ui.page.getByRole("cell").getByText("On hold"));

  await ui.box("unit-001").check();
  expect(await ui.bar.getByRole("button", { name: "Delete", exact: true }).isDisabled()).toBe(true);
  await ui.headerBox.check();
  expect(await ui.deleteButton.textContent()).toBe("Delete 1 device");
  await ui.button("Release").click();
  await seen(ui.dialog.getByRole("heading", { name: "Release 1 device?" }));
  await ui.button("Cancel").click();
  await ui.prepareDelete(1);
  await seen(ui.dialog.getByText("1 device is on hold and will be skipped."));
  expect(await ui.dialog.getByRole("listitem").allTextContents()).toEqual(["unit-002"]);
  await ui.confirm.click();
  await ui.notices.getByText("Details").click();
  await seen(ui.notices.getByText("<b>Case 7</b>"));

  await ui.notices.getByRole("link", { name: "unit-001" }).click();
  await seen(ui.page.getByText("On hold: <b>Case 7</b>"));
  expect(await (await ui.deviceAction("Delete device")).isDisabled()).toBe(true);
  await ui.page.keyboard.press("Escape");
  await ui.button("Release hold").click();
  await ui.button("Release").click();
  await seen(ui.button("Put on hold"));
  expect(await (await ui.deviceAction("Delete device")).isEnabled()).toBe(true);
});

test("100,000 devices are deleted in one action, through a restart", { timeout: 180_000 }, async () => {
  const owner = await app.newProject();
  // One more than a selection is handed in one piece.
  await seedFleet(app, owner, 100_001);
  await addDevices(app, owner, "keep", 1);
  const ui = devicesScreen(await open("/devices?query=unit", owner));
  await ui.selectAllMatching("100,001");
  await ui.box("unit-000002").uncheck();
  await ui.prepareDelete(100_000);
  await seen(ui.dialog.getByText("This runs in the background."));
  await seen(ui.dialog.getByRole("region", { name: "Preview" }).getByText("no history"));
  app.faults.queue = "held";
  await ui.confirm.click();
  await app.faults.untilHeld("run");
  await app.faults.release();
  // The unticked device may have been in the first batch.
  await seen(ui.notices.getByText(/(10,000|9,999)\/100,000/));

  await app.restart();
  app.faults.reset();
  await app.cron();
  await ui.notices.getByText("History purged").waitFor({ timeout: 120_000 });
  await seen(ui.notices.getByText("100,000 deleted, 0 skipped"));
  expect(await aliasesLeft(app, owner)).toEqual(["keep-001", "unit-000002"]);
});

test("a background delete can be cancelled, and the devices that it did not reach are listed again", async () => {
  const ui = devicesScreen(await open("/devices", (await newFleet(app, 10_001)).owner));
  await ui.selectAllMatching("10,001");
  app.faults.queue = "held";
  await ui.deleteSelected(10_001);
  await ui.button("Cancel operation").click();
  await seen(ui.notices.getByText("Cancelled: deleted 0 devices"));
  await seen(ui.box("unit-00001"));
  await gone(ui.button("Run remaining items"));
});

test("a failed export is retried and downloaded, and the receipt that follows verifies and prints", async () => {
  const { owner, devices } = await newFleet(app, 2);
  const ui = devicesScreen(await open("/devices", owner));
  const { page } = ui;
  app.faults.r2 = "failing";
  await ui.headerBox.check();
  await ui.prepareDelete(2);
  await ui.dialog.getByLabel(/^Export the devices/).check();
  await ui.confirm.click();
  await seen(ui.notices.getByText("Export failed"));
  await ui.notices.getByRole("link", { name: "View operation" }).click();
  await seen(page.getByText("the history is still in place"));
  app.faults.r2 = "normal";
  await ui.button("Retry export").click();
  expect(
    gunzipSync(await saved(page, /^Download/))
      .toString()
      .trim()
      .split("\n"),
  ).toHaveLength(2 + 6);
  await ui.button("Discard").click();
  await seen(ui.dialog.getByText("this file is the last copy"));
  await ui.button("Cancel").click();

  await page.getByRole("main").getByRole("link", { name: "View receipt" }).click();
  await seen(page.getByText("2 devices and 6 history rows were deleted"));
  const { public_key } = (await owner.api.get("/api/receipt-key")).body;
  expect(verifyDocument(public_key, JSON.parse(String(await saved(page, "Signed JSON"))))).toBe(true);

  await page.emulateMedia({ media: "print" });
  await gone(page.getByRole("link", { name: "Audit log", exact: true }));
  await gone(ui.button("Print"));
  for (const text of [devices[0].id, devices[1].alias, owner.username, "restore window"])
    await seen(page.getByRole("article").getByText(text));
});

test("a rule reports, stops at its share when it is enforced, and deletes once it is approved", async () => {
  const { owner } = await newFleet(app, 3);
  await addDevices(app, owner, "silent", 2, { online: false });
  const ui = devicesScreen(await open("/settings/rules", owner));
  const { page } = ui;
  await ui.button("Add rule").click();
  await page.getByLabel("Days of silence").fill("2");
  await page.keyboard.press("Enter");
  await seen(page.getByText(/Would delete 2 devices of 5/));
  await ui.button("Enforce").click();
  await ui.phrase.fill("ENFORCE");
  await ui.button("Enforce rule").click();
  await seen(page.getByText("It would have deleted more than 10% of the fleet"));
  expect(await aliasesLeft(app, owner)).toHaveLength(5);

  await page.getByRole("link", { name: "Overview" }).click();
  await page.getByRole("link", { name: "A rule has stopped" }).click();
  await ui.button("Delete 2 devices").click();
  await ui.phrase.fill("DELETE 2");
  await ui.confirm.click();
  await seen(ui.notices.getByText("Deleted 2 devices"));
  expect(await aliasesLeft(app, owner)).toEqual(["unit-001", "unit-002", "unit-003"]);
});

test("a device is given a new token from its page", async () => {
  const { owner, devices } = await newFleet(app, 1);
  const ui = devicesScreen(await open(`/devices/${devices[0].id}`, owner));
  await ui.button("More actions").click();
  await ui.page.getByRole("menuitem", { name: "Issue token" }).click();
  await ui.button("Issue token").click();
  const token = await ui.page.getByRole("figure", { name: "device token" }).locator("pre").textContent();
  expect((await app.client({ "X-Device-Token": token }).post("/v1/heartbeat", {})).status).toBe(200);
});

test("one device's history is deleted from its page, and the device stays", async () => {
  const { owner, devices } = await newFleet(app, 2);
  const ui = devicesScreen(await open(`/devices/${devices[0].id}`, owner));
  await ui.button("More actions").click();
  await ui.page.getByRole("menuitem", { name: "Delete history" }).click();
  await seen(ui.dialog.getByRole("region", { name: "Preview" }).getByText("3", { exact: true }));
  await ui.dialog.getByLabel(/to confirm/).fill("DELETE");
  await ui.confirm.click();
  await seen(ui.notices.getByText("Deleted 3 history rows"));
  await seen(ui.page.getByText("No heartbeats in this time"));
  expect(await aliasesLeft(app, owner)).toHaveLength(2);
});
