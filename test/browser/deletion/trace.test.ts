import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { atRest, backUp } from "../../api/deletion/ledger/copies.ts";
import { remove } from "../../api/fleet.ts";
import { eventually, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();
const open = useBrowser(app);

async function twoDevices() {
  const owner = await app.newProject();
  const register = async (alias, hardware_id) =>
    (await owner.api.post("/v1/register", { alias, hardware_id })).body.device_id;
  return {
    owner,
    device_ids: [await register("dock-scanner", "R58M12ABC"), await register("till-tablet", "T900")],
  };
}

test("find who deleted a serial and print its receipt, with the keyboard alone", async () => {
  const { owner, device_ids } = await twoDevices();
  await remove(owner, { device_ids, reason: "Lease ended" });
  await atRest(app);
  const page = await open("/devices", owner);
  await page.evaluate(() => {
    window.print = () => document.body.setAttribute("data-printed", "yes");
  });
  async function activate(locator) {
    await seen(locator);
    const hasFocus = () => locator.evaluate((element) => element === document.activeElement);
    for (let presses = 0; presses < 60 && !(await hasFocus()); presses++) await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
  }

  await seen(page.getByRole("searchbox"));
  await page.keyboard.press("/");
  await page.keyboard.type("r58m12abc");
  const row = page.getByRole("row", { name: /dock-scanner/ });
  await seen(row);
  expect(await row.textContent()).toMatch(new RegExp(`Serial.*${owner.username}Lease ended`));
  await activate(row.getByRole("link", { name: "Receipt" }));
  await activate(page.getByRole("button", { name: "Print" }));
  await eventually(() => page.locator("body").getAttribute("data-printed")).toBe("yes");
  const printed = await page.getByRole("article").textContent();
  expect(printed).toContain(device_ids[0]);
  expect(printed).not.toContain("till-tablet");

  await page.goto(`${app.url}/console/devices/${device_ids[1]}`);
  await seen(page.getByRole("row", { name: /till-tablet/ }));
});

test("the Overview tells of a restore, and the receipt's page of a delete that was undone; the ledger is whole", async () => {
  const { owner, device_ids } = await twoDevices();
  const restore = await backUp(app);
  const { operation_id } = await remove(owner, { device_ids });
  await atRest(app);
  await restore();
  await app.cron();
  const page = await open("/", owner);
  await seen(page.getByRole("link", { name: /The database was restored.*2 devices/ }));

  const [{ redo_id }] = (await owner.api.get("/admin/restores")).body.operations;
  await page.goto(`${app.url}/console/operations/${redo_id}`);
  await seen(page.getByText("A database restore brought back 2 devices"));
  await page.getByRole("button", { name: "Cancel operation" }).click();
  await seen(page.getByText("This delete was undone after a database restore"));
  await page.goto(`${app.url}/console/operations/${operation_id}/receipt`);
  await seen(page.getByRole("article").getByText("This delete was undone after a database restore"));

  // Each answer is cut to two lines, as one of a long ledger is to 5,000.
  await atRest(app);
  await page.route("**/admin/ledger?*", async (route) => {
    const lines = (await (await route.fetch()).text()).split(/(?<=\n)/);
    await route.fulfill({ body: lines.slice(0, 2).join("") });
  });
  await page.getByRole("link", { name: "Deletions" }).click();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: "Signed ledger" }).click(),
  ]);
  const links = (await readFile(await download.path(), "utf8"))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(links.length).toBeGreaterThan(2);
  expect(links.map(({ seq }) => seq)).toEqual(links.map((_, at) => at + 1));
  expect(links.at(-1).type).toBe("head");
});
