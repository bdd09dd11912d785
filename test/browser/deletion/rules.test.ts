import { expect, test } from "vitest";
import { aliasesOf, seedDevices } from "../../api/fleet/seed.ts";
import { ROOMY } from "../../api/fleet.ts";
import { seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { devicesScreen } from "../devices-screen.ts";

const app = useApp({ settings: ROOMY });
const open = useBrowser(app);

test("rules show their overlap, and enforcing one is bound to a fresh count", async () => {
  const owner = await app.newProject();
  await seedDevices(app, owner, [
    { alias: "till-1", days: 100 },
    { alias: "lab-1", days: 100, tags: ["lab"] },
  ]);
  await owner.api.post("/api/cleanup/rules", { kind: "silent_devices", days: 30, max_share_pct: 100 });
  const ui = devicesScreen(await open("/rules", owner));
  const { page } = ui;
  await ui.button("Add rule").click();
  await page.getByLabel("Only with these tags").fill("lap");
  await seen(page.getByText("No device has the tag “lap” yet."));
  await page.getByLabel("Only with these tags").fill("Lab");
  await page.getByLabel("Days of silence").fill("365");
  await page.keyboard.press("Enter");
  await seen(page.getByText("Overlaps “Devices silent for 365 days (tagged lab)”. That rule is narrower"));
  await seen(page.getByText("Would delete 1 device of 1, apart from 1 left to another rule"));

  await seedDevices(app, owner, [{ alias: "till-2", days: 100 }]);
  await ui.button("Enforce").first().click();
  await seen(page.getByText("It matches 2 devices now"));
  await seedDevices(app, owner, [{ alias: "till-3", days: 100 }]);
  await ui.phrase.fill("ENFORCE");
  await ui.button("Enforce rule").click();
  await seen(page.getByText("The count has changed"));
  await seen(page.getByText("It matches 3 devices now"));
  await seen(page.getByRole("list", { name: "Selected" }).getByText("till-3"));
  expect(await ui.phrase.inputValue()).toBe("");
  expect(await aliasesOf(owner)).toHaveLength(4);
  await ui.phrase.fill("ENFORCE");
  await ui.button("Enforce rule").click();
  await seen(ui.notices.getByText("Deleted 3 devices"));
  expect(await aliasesOf(owner)).toEqual(["lab-1"]);

  await page.getByRole("button", { name: "Actions for Devices silent for 365 days" }).click();
  await page.getByRole("menuitem", { name: "Remove rule" }).click();
  await seen(page.getByText("decides over devices that an enforced rule covers too"));
});
