import { expect, test } from "vitest";
import { eventually, seen, useBrowser } from "../../support/browser.ts";
import { scriptBytes } from "../../support/first-load.ts";
import { useApp } from "../../support/index.ts";
import { addDevices, devicesScreen, newFleet } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

test("each filter narrows the list, lives in the address and reaches the snapshot", async () => {
  const { owner } = await newFleet(app, 2);
  const old = await addDevices(app, owner, "old", 11, { online: false });
  await app.sql(
    `update device_last_status set battery_pct = 4, network = 'cellular', unity = 'down', agent_version = '0.9'
     where device_id = any($1)`,
    [old.map(({ id }) => id)],
  );
  const ui = devicesScreen(await open("/devices?limit=10", owner));
  const choices = [
    ["Status", "Offline"],
    ["Network", "Cellular"],
    ["Unity", "Down"],
    ["Battery", "Below 10%"],
    ["Last seen before", "1 day ago"],
    ["Agent", "0.9"],
  ];
  for (const [name, label] of choices) {
    await ui.filter(name, label);
    await seen(ui.page.getByText("1–10 of 11 devices"));
    await ui.button("Reset").click();
    await seen(ui.page.getByText("1–10 of 13 devices"));
  }

  for (const [name, label] of [...choices, ["Kind", "Android"]]) await ui.filter(name, label);
  await ui.search.fill("old");
  await ui.page.waitForURL(/query=old/);
  await ui.page.reload();
  expect(await ui.search.inputValue()).toBe("old");
  const frozen = ui.page.waitForRequest("**/admin/devices/selection");
  await ui.selectAllMatching("11");
  expect((await frozen).postDataJSON().filter).toEqual({
    query: "old",
    status: "offline",
    network: "cellular",
    unity: "down",
    battery_below: "10",
    last_seen_before: expect.stringMatching(/Z$/),
    agent_version: "0.9",
    kind: "android",
  });
});

test("typing on through the pause loses no character", async () => {
  const ui = devicesScreen(await open("/devices", (await newFleet(app, 12)).owner));
  await ui.search.pressSequentially("unit-012 ", { delay: 250 });
  await eventually(ui.aliases).toEqual(["unit-012"]);
  expect(await ui.search.inputValue()).toBe("unit-012 ");
});

test("paging keeps the old rows while it loads, counts once and survives a reload", async () => {
  const ui = devicesScreen(await open("/devices?limit=10", (await newFleet(app, 25)).owner));
  const answer = Promise.withResolvers<void>();
  await ui.page.route(/admin.*cursor=/, (route) => answer.promise.then(() => route.continue()), { times: 1 });
  const asked = ui.page.waitForRequest(/admin.*cursor=/);
  await ui.button("Next page").click();
  expect((await asked).url()).toContain("count=false");
  expect(await ui.aliases()).toContain("unit-001");
  answer.resolve();
  await seen(ui.page.getByText("11–20 of 25 devices"));
  await ui.button("Next page").click();
  await seen(ui.page.getByText("21–25 of 25 devices"));
  await ui.page.reload();
  await ui.button("Previous page").click();
  await seen(ui.page.getByText("11–20 of 25 devices"));
  expect((await ui.aliases())[0]).toBe("unit-011");
});

test("deleting the whole last page goes back to the first", async () => {
  const ui = devicesScreen(await open("/devices?limit=10", (await newFleet(app, 12)).owner));
  await ui.button("Next page").click();
  await seen(ui.box("unit-011"));
  await ui.headerBox.check();
  await ui.deleteSelected(2);
  await eventually(ui.aliases).toContain("unit-001");
  await seen(ui.page.getByText("10 devices", { exact: true }));
});

test("first use, no match, a bad address and an outage each say what to do", async () => {
  const owner = await app.newProject();
  const ui = devicesScreen(await open("/devices", owner));
  await seen(ui.button("Enrol your first device"));
  await addDevices(app, owner, "<img src=x>", 1);
  await ui.search.fill("nothing");
  await seen(ui.page.getByRole("heading", { name: "No devices match" }));

  const recover = app.gateway.fail();
  await ui.button("Clear filters").click();
  await seen(ui.page.getByRole("alert").getByText("Request ID"));
  recover();
  await ui.button("Try again").click();
  await eventually(ui.aliases).toEqual(["<img src=x>-001"]);

  await ui.page.goto("/console/devices?status=asleep");
  await seen(ui.page.getByRole("heading", { name: "That was not accepted" }));
  await ui.button("Clear filters").click();
  await eventually(ui.aliases).toHaveLength(1);
});

test("the first load of Devices, and of the Overview, is under 130 KB of gzipped JavaScript", async () => {
  const ui = devicesScreen(await open("/devices", (await newFleet(app, 1)).owner));
  await seen(ui.box("unit-001"));
  expect(await scriptBytes(ui.page), "Devices").toBeLessThan(130_000);

  await ui.page.goto("/console/overview", { waitUntil: "networkidle" });
  await seen(ui.page.getByRole("img", { name: /^Devices, by the hour/ }).locator("canvas"));
  expect(await scriptBytes(ui.page), "Overview").toBeLessThan(130_000);
});
