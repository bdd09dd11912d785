import { expect, test } from "vitest";
import { enrol } from "../../api/fleet.ts";
import { chirpstack, EUI, minutesAgo, thingsStack, uplink } from "../../api/sources/lorawan/events.ts";
import { eventually, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { devicesScreen } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

const MARKUP = "<img src=x onerror=alert(1)>";

async function newSensor() {
  const owner = await app.newProject();
  for (const fCnt of [1, 2]) {
    const object = { depth: fCnt * 10, note: MARKUP };
    const rxInfo = [{ gatewayId: "mast", rssi: -90 - fCnt, snr: fCnt }];
    await uplink(owner, { fCnt, time: minutesAgo(200 - fCnt * 90), data: "Cv8=", object, rxInfo });
  }
  await owner.api.post("/ingest?event=status", chirpstack({ batteryLevel: 64, margin: 7 }));
  return { owner, id: (await owner.api.get(`/devices/${EUI}`)).body.id };
}

test("filters find a sensor, and its page shows facts, signal and frames as plain text", async () => {
  const { owner } = await newSensor();
  await enrol(app, owner, "phone");
  await owner.api.post("/ingest", thingsStack({ uplink_message: {} }, { dev_eui: "FEDCBA9876543210" }));
  const { page, aliases, filter } = devicesScreen(await open("/devices", owner));
  await filter("Kind", "LoRaWAN");
  await eventually(aliases).toEqual(["bed-4", "gate-2"]);
  await filter("Application", "Greenhouses");
  await eventually(aliases).toEqual(["bed-4"]);

  await page.getByRole("link", { name: "bed-4" }).click();
  for (const text of [EUI, "Greenhouses", "64%"])
    await seen(page.getByRole("region", { name: "Details" }).getByText(text));
  await seen(page.getByRole("img", { name: "RSSI: from -92 dBm to -91 dBm" }).locator("canvas"));
  await seen(page.getByRole("row", { name: /Status Battery 64%, margin 7 dB/ }));
  await page.getByRole("combobox", { name: "Type" }).selectOption("Uplink");
  await seen(page.getByText("2 frames"));
  await page
    .getByRole("row")
    .filter({ hasText: `depth: 20, note: ${MARKUP}` })
    .getByRole("button")
    .click();
  await seen(page.getByText("0a ff"));
  expect(await page.getByRole("figure", { name: "frame" }).textContent()).toContain(MARKUP);
  expect(await page.locator("main img").count()).toBe(0);
});

test("a sensor's page warns that its DevEUI reports under two applications", async () => {
  const { owner, id } = await newSensor();
  await owner.api.post("/ingest", thingsStack({ uplink_message: {} }));
  const page = await open(`/devices/${id}`, owner);
  await seen(page.getByText("This DevEUI reports under more than one application"));
  expect(
    await page.getByRole("list", { name: "Applications" }).getByRole("listitem").allTextContents(),
  ).toEqual([
    expect.stringContaining(chirpstack().deviceInfo.applicationId),
    expect.stringContaining("yard"),
  ]);
});

test("the query box shows frames or fields, and selects the word at fault", async () => {
  const { owner, id } = await newSensor();
  const { page, button } = devicesScreen(await open(`/devices/${id}?tab=query`, owner));
  const box = page.getByRole("textbox", { name: "Query" });
  const cells = () => page.getByRole("table", { name: "Results" }).getByRole("cell").allTextContents();
  await button("Run query").click();
  await seen(page.getByText("2 frames, oldest first."));

  await box.fill(`SELECT f_cnt, 'depth' FROM device '${EUI}'`);
  await button("Run query").click();
  await seen(page.getByText(/At position 15: expected a frame's field/));
  await page.keyboard.type("decoded_payload.object.depth");
  await page.keyboard.press("Control+Enter");
  await eventually(cells).toEqual(["1", "10", "2", "20", "—", "—"]);
});

test("a deleted sensor stays away until it is enrolled again by its DevEUI", async () => {
  const { owner, id } = await newSensor();
  const ui = devicesScreen(await open(`/devices/${id}`, owner));
  await (await ui.deviceAction("Delete device")).click();
  await ui.phrase.fill("DELETE 1");
  await ui.confirm.click();
  await seen(ui.notices.getByRole("status", { name: "Deleted 1 device" }));
  expect((await uplink(owner)).body.reason).toBe("device_deleted");

  await ui.button("Enrol device").click();
  await ui.page.getByRole("tab", { name: "LoRaWAN" }).click();
  const field = ui.page.getByRole("textbox", { name: "DevEUI" });
  await field.fill("01:23:45");
  await ui.button("Enrol").click();
  await seen(ui.page.getByRole("dialog").getByText(/A DevEUI is 16 hex digits/));
  await field.fill("01:23:45:67:89:ab:cd:ef");
  await ui.button("Enrol").click();
  await ui.page.getByRole("link", { name: "Open device" }).click();
  await seen(ui.page.getByRole("heading", { name: "No frames yet" }));
  expect((await uplink(owner)).body.success).toBe(true);
});
