import { text } from "node:stream/consumers";
import { afterEach, expect, test } from "vitest";
import { eventually, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { devicesScreen, newFleet } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);
afterEach(() => app.faults.reset());

async function deleteFleet(count: number, extraIds: string[] = []) {
  const { owner, devices } = await newFleet(app, count);
  const device_ids = [...devices.map(({ id }) => id), ...extraIds];
  return { owner, ...(await owner.api.post("/admin/devices/bulk-delete", { device_ids })).body };
}

test("a run's page follows the purge, and lists deleted and skipped devices", async () => {
  app.faults.queue = "held";
  const { owner } = await deleteFleet(12, ["not-an-id"]);
  const page = await open("/operations", owner);
  await seen(page.getByRole("row", { name: /12 deleted, 1 skipped Purge queued/ }));
  await page.getByRole("link", { name: "Deleted 12 devices" }).click();
  await seen(page.getByText("Of 13: 12 deleted, 1 skipped."));
  await seen(page.getByRole("heading", { name: "Not a device id (1)" }));

  app.faults.queue = "normal";
  await app.faults.release();
  await eventually(() => page.getByRole("term").allTextContents()).toEqual(["Heartbeats"]);
  await seen(page.getByText("36 rows deleted"));
  await seen(page.getByText(/A separate check found no rows left/));

  const deleted = page.getByRole("table", { name: "Deleted devices" }).getByRole("cell", { name: /^unit-/ });
  expect(await deleted.count()).toBe(10);
  await page.getByRole("button", { name: "Next page" }).click();
  await eventually(() => deleted.count()).toBe(2);
});

test("history that was kept can be purged later", async () => {
  const { owner, devices } = await newFleet(app, 2);
  const history = () => app.sql("select from heartbeat_history where device_id = $1", [devices[0].id]);
  const ui = devicesScreen(await open("/devices", owner));
  await ui.box("unit-001").check();
  await ui.prepareDelete(1);
  await ui.purgeBox.uncheck();
  await ui.confirm.click();
  await seen(ui.notices.getByText("History kept"));
  expect(await history()).toHaveLength(3);

  await ui.notices.getByRole("link", { name: "View operation" }).click();
  await ui.button("Purge history").click();
  await ui.phrase.fill("PURGE 1");
  await ui.phrase.press("Enter");
  await seen(ui.page.getByText("3 rows deleted"));
  expect(await history()).toHaveLength(0);
});

test("a failed purge shows why, and can be retried", async () => {
  app.faults.queue = "lost";
  const { owner, operation_id } = await deleteFleet(2);
  await app.sql("update purge_jobs set status = 'failed', error = 'Out of attempts' where run_id = $1", [
    operation_id,
  ]);
  const page = await open("/operations?state=failed", owner);
  await page.getByRole("link", { name: "Deleted 2 devices" }).click();
  await seen(page.getByRole("alert").getByText("Out of attempts"));
  app.faults.queue = "normal";
  await page.getByRole("button", { name: "Retry purge" }).click();
  await seen(page.getByText("6 rows deleted"));
});

test("the audit log reads as sentences, filters through the address and links to the run", async () => {
  const { owner, request_id } = await deleteFleet(2);
  await owner.api.post("/v1/register", { alias: "<b>scanner</b>" });
  const page = await open("/audit", owner);
  await seen(page.getByRole("cell", { name: "Enrolled “<b>scanner</b>”" }));

  await page.getByRole("combobox", { name: "Event" }).selectOption({ label: "Devices deleted" });
  await page.getByRole("searchbox", { name: "Username" }).fill(owner.username);
  await page.waitForURL(/actor=/);
  await page.reload();
  await page.getByRole("button", { name: "Details" }).click();
  await seen(page.getByText("1 entry"));
  await seen(page.getByText("The history was to be purged too."));
  await page.getByText("Show as JSON").click();
  const { details } = JSON.parse(await page.getByRole("figure", { name: "entry" }).innerText());
  expect(details).toMatchObject({ deleted: 2, request_id });
  await page.getByRole("link", { name: "View operation" }).click();
  await seen(page.getByRole("heading", { name: "Deleted 2 devices" }));
});

test("a picked time filters the audit log", async () => {
  const page = await open("/audit", (await deleteFleet(1)).owner);
  await page.getByRole("combobox", { name: "Before" }).selectOption({ label: "Pick a time…" });
  await page.getByLabel("Date and time").fill("2020-03-04T05:06");
  await page.getByRole("button", { name: "Apply" }).click();
  await seen(page.getByRole("heading", { name: "No entries match" }));
  expect(new URL(page.url()).searchParams.get("to")).toBe("2020-03-04T05:06:00.000Z");
});

test("the audit log finds a deleted device by its alias, and exports what it shows", async () => {
  app.faults.queue = "lost";
  const { owner } = await deleteFleet(2);
  await owner.api.post("/v1/register", { alias: "bystander" });
  const page = await open("/audit", owner);
  await page.getByRole("searchbox", { name: "Device ID or alias" }).fill("unit-002");
  await seen(page.getByText("2 entries"));
  const download = page.waitForEvent("download");
  await page.getByRole("link", { name: "Export CSV" }).click();
  const lines = (await text(await (await download).createReadStream())).trimEnd().split("\r\n");
  expect(lines.map((line) => line.split(",")[2])).toEqual([
    "event",
    "device.hard_delete.completed",
    "device.hard_delete.request",
  ]);
});
