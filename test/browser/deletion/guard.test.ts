import { expect, test } from "vitest";
import { settle } from "../../api/deletion/guard/guarded.ts";
import { seedDevices } from "../../api/fleet/seed.ts";
import { remove } from "../../api/fleet.ts";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { aliasesLeft, devicesScreen, newFleet } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

test("one person sets the guard and asks, and another reviews and approves", async () => {
  const { owner, devices } = await newFleet(app, 3);
  const colleague = await app.newUser({ project: owner });
  await settle(app, owner, colleague);
  const page = await open("/settings/guard", owner);
  await page.setViewportSize({ width: 1366, height: 657 });
  const ui = devicesScreen(page);
  await ui.button("Turn on").click();
  await page.getByLabel("Devices that may go").fill("1");
  await ui.button("Save").click();
  await seen(page.getByText("1 device", { exact: true }));

  await page.getByRole("link", { name: "Devices", exact: true }).click();
  await ui.box("unit-001").check();
  await ui.box("unit-002").check();
  await ui.deleteButton.click();
  await seen(ui.dialog.getByText("Another person has to approve this first"));
  await ui.dialog.getByLabel("Reason").fill("Returned to <the lessor>");
  await ui.dialog.getByLabel("to confirm").fill("DELETE 2");
  await ui.button("Ask for approval").click();
  await seen(ui.notices.getByText("Waiting: Delete 2 devices"));
  await eventually(() => page.getByText("Goes if approved").count()).toBe(2);
  await ui.notices.getByRole("link", { name: "View operation" }).click();
  await seen(page.getByText("You asked for this"));
  expect(await ui.button("Approve…").isDisabled()).toBe(true);

  const other = devicesScreen(await open("/", colleague));
  await other.page
    .getByRole("region", { name: "Waiting for you" })
    .getByRole("link", { name: "Delete 2 devices" })
    .click();
  await seen(other.page.getByText("Returned to <the lessor>"));
  await seen(other.page.getByRole("link", { name: "unit-002" }));
  await seen(other.page.getByRole("region", { name: "If it ran now" }).getByText("6", { exact: true }));
  expect(await aliasesLeft(app, owner)).toHaveLength(3);
  const held = { device_ids: [devices[0].id] };
  await owner.api.post("/admin/devices/hold", { ...held, reason: "For now" });
  await other.button("Approve…").click();
  await seen(other.dialog.getByRole("heading", { name: "Approve: Delete 1 device?" }));
  await eventually(() => other.phrase.evaluate((field) => field === document.activeElement)).toBe(true);
  await other.phrase.fill("APPROVE");
  await owner.api.post("/admin/devices/release", held);
  await other.button("Approve").click();
  await seen(other.dialog.getByText("More than 1 would go now"));
  await eventually(() => other.phrase.inputValue()).toBe("");
  await other.phrase.fill("APPROVE");
  await other.button("Approve").click();
  await seen(other.page.getByRole("heading", { name: "Deleted 2 devices" }));
  await seen(other.page.getByText(`Approved by ${colleague.username}`));
  expect(await aliasesLeft(app, owner)).toEqual(["unit-003"]);
});

test("a scheduled delete shows on the device's page, and is cancelled from there", async () => {
  const { owner, devices } = await newFleet(app, 1);
  const page = await open(`/devices/${devices[0].id}`, owner);
  const ui = devicesScreen(page);
  await (await ui.deviceAction("Delete device")).click();
  await ui.phrase.fill("DELETE 1");
  await ui.dialog.getByText("Give a reason, or delete later").click();
  await ui.dialog
    .getByLabel("Not before")
    .fill(new Date(Date.now() + 7 * 86_400_000).toISOString().slice(0, 16));
  expect(await ui.dialog.getByRole("checkbox", { name: "Spare devices" }).isChecked()).toBe(true);
  expect(await ui.dialog.getByLabel("Not before").isVisible()).toBe(true);
  await ui.button("Schedule delete").click();
  await seen(page.getByText("Due to be deleted on"));

  await page.getByRole("link", { name: "Review or cancel" }).click();
  await seen(page.getByText("So does a device seen after"));
  await ui.button("Cancel operation").click();
  await seen(page.getByText(`Cancelled by ${owner.username}`));
  await seen(page.getByRole("heading", { name: "Delete 1 device" }));
  await page.goBack();
  await seen(page.getByRole("heading", { name: "unit-001" }));
  await gone(page.getByText("Due to be deleted"));
  await page.getByRole("link", { name: "Audit log", exact: true }).click();
  await seen(page.getByText("Cancelled a request to delete up to 1 device"));
});

test("a purge and a rule say that they will need approval, and a cleanup that it takes everything", async () => {
  const { owner, devices } = await newFleet(app, 2);
  const kept = await remove(owner, { device_ids: devices.map(({ id }) => id), purge_history: false });
  await owner.api.put("/admin/guard", { approval_above: 1 });
  await seedDevices(app, owner, [{ days: 40 }]);
  await owner.api.post("/api/cleanup/rules", { kind: "silent_devices", days: 30, max_share_pct: 100 });
  await owner.api.post("/api/cleanup/rules", { kind: "retention", days: 30, history_table: "app_logs" });
  await owner.api.delete("/api/cleanup", { projectId: owner.id, type: "all" });
  const ui = devicesScreen(await open(`/operations/${kept.operation_id}`, owner));
  const { page } = ui;
  await ui.button("Purge history").click();
  await ui.phrase.fill("PURGE 2");
  await ui.button("Ask for approval").click();
  await seen(ui.notices.getByText("Waiting: Purge 2"));

  await page.getByRole("link", { name: "Rules", exact: true }).click();
  for (const [at, why] of ["and 2 went already", "covers deleting history in bulk"].entries()) {
    await ui.button("Enforce").nth(at).click();
    await seen(ui.dialog.getByText(why));
    await seen(ui.dialog.getByText("are deleted once that is approved"));
    await ui.button("Cancel").click();
  }
  await page.getByRole("link", { name: "Operations", exact: true }).click();
  await seen(page.getByRole("link", { name: "Delete everything: 1 item" }));
});
