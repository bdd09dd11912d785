import { expect, test } from "vitest";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { aliasesLeft, devicesScreen, newFleet } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

test("enrolling shows a working token once, and a taken alias keeps the form", async () => {
  const owner = await app.newProject();
  await owner.api.post("/v1/register", { alias: "unit-001" });
  const { page, button, aliases } = devicesScreen(await open("/devices", owner));
  await button("Enrol device").click();
  await page.getByRole("textbox", { name: "Alias" }).fill("unit-001");
  await button("Enrol").click();
  await seen(page.getByRole("dialog").getByText(/already in the project/));
  await seen(page.getByRole("link", { name: "Open that device" }));
  await page.getByRole("textbox", { name: "Alias" }).fill("scanner");
  await button("Enrol").click();

  await button("Copy device token").click();
  const token = await page.evaluate(() => navigator.clipboard.readText());
  expect(await page.getByRole("figure", { name: "curl command" }).textContent()).toContain(
    `Bearer ${token}'`,
  );
  expect((await app.client({ Authorization: `Bearer ${token}` }).post("/v1/heartbeat", {})).status).toBe(200);
  await button("Done").click();
  await eventually(aliases).toEqual(["scanner", "unit-001"]);
  expect(await page.getByRole("row", { name: /unit-001/ }).textContent()).toMatch(/^unit-001Never seenNever/);
  await button("Enrol device").click();
  expect(await page.content()).not.toContain(token);
});

test("the device page shows facts, charts and downloads, and sends a command", async () => {
  const owner = await app.newProject();
  const { body: device } = await owner.api.post("/v1/register", { alias: "scanner", hardware_id: "SN-77" });
  const agent = app.client({ Authorization: `Bearer ${device.device_token}` });
  await agent.post("/v1/heartbeat", { battery: { pct: 64, temperature_c: 31.5 } });
  await app.sql(
    "insert into apk_download_events (device_id, package_name, bytes, status) values ($1, 'org.example.app', 2500000, 'completed')",
    [device.device_id],
  );
  const { page, button } = devicesScreen(await open("/devices", owner));
  await page.getByRole("link", { name: "scanner" }).click();
  await seen(page.getByRole("region", { name: "Details" }).getByText("SN-77"));
  await seen(page.getByRole("img", { name: "Battery: from 64% to 64%" }).locator("canvas"));

  await page.getByRole("tab", { name: "APK downloads" }).click();
  await seen(page.getByRole("row", { name: /org\.example\.app.*2\.5 MB/ }));

  await page.getByRole("tab", { name: "Commands" }).click();
  await button("Send command").click();
  await page.getByRole("textbox", { name: "Action" }).fill("ring");
  await page.getByRole("textbox", { name: "Payload" }).fill("{seconds");
  await seen(page.getByText(/not valid JSON/));
  expect(await button("Send").isDisabled()).toBe(true);
  await page.getByRole("textbox", { name: "Payload" }).fill('{"seconds": 5}');
  await button("Send").click();
  await seen(page.getByRole("row", { name: /ring Pending/ }));
  const { body: reply } = await agent.post("/v1/heartbeat", {});
  expect(reply.dispatches).toMatchObject([{ action: "ring", payload: { seconds: 5 } }]);
});

test("a device is deleted from its own page, which then says that it is gone", async () => {
  const { owner, devices } = await newFleet(app, 2);
  const ui = devicesScreen(await open(`/devices/${devices[0].id}`, owner));
  await (await ui.deviceAction("Delete device")).click();
  await ui.phrase.fill("DELETE 1");
  await ui.confirm.click();
  await eventually(ui.aliases).toEqual(["unit-002"]);
  await seen(ui.notices.getByRole("status", { name: "Deleted 1 device" }));
  expect(await aliasesLeft(app, owner)).toEqual(["unit-002"]);
  await ui.page.goto(`/console/devices/${devices[0].id}`);
  await seen(ui.page.getByRole("heading", { name: "No such device" }));
});

test("a device is renamed and tagged on its page, and the audit log says so", async () => {
  const { owner, devices } = await newFleet(app, 1);
  await owner.api.post("/admin/devices/tags", { device_ids: [devices[0].id], add: ["lab", "york"] });
  const ui = devicesScreen(await open(`/devices/${devices[0].id}`, owner));
  for (const [action, label, text] of [
    ["Rename", "Alias", "till"],
    ["Edit tags", "Tags", "york, Shop"],
  ]) {
    await (await ui.deviceAction(action)).click();
    await ui.page.getByLabel(label, { exact: true }).fill(text);
    await ui.page.keyboard.press("Enter");
    await gone(ui.page.getByRole("dialog"));
  }
  await ui.page.getByRole("link", { name: "Audit log" }).click();
  await seen(ui.page.getByText("Renamed “unit-001” to “till”"));
  await seen(ui.page.getByText("Changed the tags of 1 device: added shop; removed lab"));
});
