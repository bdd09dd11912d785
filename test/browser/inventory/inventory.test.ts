import { readFile } from "node:fs/promises";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { fleetOf, importFile, workbook } from "../../api/inventory/files.ts";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { addDevices, aliasesLeft, devicesScreen, newFleet } from "../devices-screen.ts";

const app = useApp();
const open = useBrowser(app);

function inventoryScreen(page: Page) {
  const form = page.getByRole("dialog");
  return {
    ...devicesScreen(page),
    form,
    paste: (text: string) => form.getByRole("textbox", { name: "Devices" }).fill(text),
    upload: (name: string, content: string | Buffer) =>
      form
        .getByLabel("File", { exact: true })
        .setInputFiles({ name, mimeType: "", buffer: Buffer.from(content) }),
    counts: () => form.getByRole("definition").allTextContents(),
    lines: (name: string) =>
      form.getByRole("region", { name, exact: true }).getByRole("listitem").allInnerTexts(),
  };
}

test("a pasted list shows its four outcomes, and only the matched devices are deleted", async () => {
  const { owner, devices } = await newFleet(app, 5);
  await app.sql("update devices set hardware_id = 'SHARED' where id = any($1)", [
    [devices[3].id, devices[4].id],
  ]);
  const ui = inventoryScreen(await open("/devices", owner));
  await ui.button("Select from list").click();
  await ui.paste(`unit-001\n${devices[2].id}\nunit-00\nSHARED\n8.96529E+19`);
  await eventually(ui.counts).toEqual(["2", "1", "1", "1"]);
  expect(await Promise.all(["Not found", "Ambiguous", "Damaged"].map(ui.lines))).toEqual([
    ["unit-00"],
    ["SHARED"],
    ["8.96529E+19"],
  ]);
  await ui.button("Select 2 devices").click();
  await eventually(ui.ticked).toEqual(["unit-001", "unit-003"]);
  await ui.deleteSelected(2);
  await eventually(() => aliasesLeft(app, owner)).toEqual(["unit-002", "unit-004", "unit-005"]);
});

test("a workbook's sheet can be chosen, and a file that cannot be read says why", async () => {
  const ui = inventoryScreen(await open("/devices", (await newFleet(app, 3)).owner));
  await ui.button("Select from list").click();
  await ui.form.getByRole("tab", { name: "Upload a file" }).click();
  await ui.upload("old.xls", Buffer.from("d0cf11e0a1b11ae1", "hex"));
  await seen(ui.form.getByText(/old \.xls workbook/));
  await ui.upload("retire.xlsx", await workbook({ Notes: [["Spring"]], Retire: [["Alias"], ["unit-002"]] }));
  await eventually(ui.counts).toEqual(["0", "1", "0", "0"]);
  await ui.form.getByLabel("Sheet").selectOption("Retire");
  await ui.button("Select 1 device").click();
  await eventually(ui.ticked).toEqual(["unit-002"]);
});

test("after an expiry, Select again matches the list again and never the whole filter", async () => {
  const { owner } = await newFleet(app, 4);
  const ui = inventoryScreen(await open("/devices", owner));
  await ui.button("Select from list").click();
  await ui.paste("unit-001\nunit-002\nunit-003");
  await ui.button("Select 3 devices").click();
  await ui.box("unit-002").uncheck();
  // The id carries its expiry, so an earlier one makes the Worker itself answer 410.
  await ui.page.route(
    "**/selection/*/summary",
    (route) =>
      route.continue({
        url: route
          .request()
          .url()
          .replace(/sel_[^_]+/, "sel_10000000"),
      }),
    { times: 1 },
  );
  await ui.deleteButton.click();
  await ui.dialog.getByRole("button", { name: "Select again" }).click();
  await ui.phrase.fill("DELETE 2");
  await ui.confirm.click();
  await eventually(() => aliasesLeft(app, owner)).toEqual(["unit-002", "unit-004"]);
});

test("an import is previewed with its errors, asks for the date order, and reaches the audit log", async () => {
  const { owner } = await newFleet(app, 1);
  const ui = inventoryScreen(await open("/devices", owner));
  await ui.button("Import").click();
  await ui.upload(
    "devices.csv",
    "Device name;Serial number;Last check-in\nunit-001;0042;\ntill;77;03/04/2025\nsim;8,96529E+19;",
  );
  await eventually(ui.counts).toEqual(["0", "1", "0", "2"]);
  await ui.form.getByLabel("Date order").selectOption("dmy");
  await eventually(ui.counts).toEqual(["1", "1", "0", "1"]);
  expect(await ui.lines("Errors")).toEqual([expect.stringMatching(/^Row 4 .*damaged by a spreadsheet/)]);
  expect(await aliasesLeft(app, owner)).toEqual(["unit-001"]);

  await ui.button("Import 2 devices").click();
  await gone(ui.form);
  await eventually(ui.aliases).toEqual(["till", "unit-001"]);
  expect((await fleetOf(owner, "hardware_id", "last_seen_at"))[0]).toEqual([
    "77",
    "2025-04-03T00:00:00.000Z",
  ]);
  await ui.page.getByRole("link", { name: "Audit log" }).click();
  await seen(ui.page.getByText("Added 1 device from a file and updated 1"));
});

test("a viewer can export what the filter matches, but can neither import nor select", async () => {
  const { owner } = await newFleet(app, 2);
  await addDevices(app, owner, "till", 1);
  const ui = inventoryScreen(
    await open("/devices", await app.newUser({ project: owner, projectRole: "viewer" })),
  );
  await ui.search.fill("till");
  const [download] = await Promise.all([
    ui.page.waitForEvent("download"),
    ui.button("Export matching").click(),
  ]);
  expect(download.suggestedFilename()).toMatch(/^devices-.*\.csv$/);
  const rows = parse(await readFile(await download.path()), { bom: true, columns: true });
  expect(rows.map((row) => row.alias)).toEqual(["till-001"]);
  for (const name of ["Import", "Select from list"]) expect(await ui.button(name).isDisabled()).toBe(true);
});

test("a near miss is selected only once it is accepted", async () => {
  const { owner } = await newFleet(app, 1);
  await importFile(owner, "alias,serial\ntill,AB-7");
  const ui = inventoryScreen(await open("/devices", owner));
  await ui.button("Select from list").click();
  await ui.paste("unit-001\nab-7");
  await eventually(() => ui.lines("Near misses")).toEqual(["ab-7 → till · AB-7"]);
  await seen(ui.button("Select 1 device"));
  await ui.form.getByLabel("Accept 1 near miss").check();
  await ui.button("Select 2 devices").click();
  await eventually(ui.ticked).toEqual(["till", "unit-001"]);
});

test("an import asks which column is which, tells of a rename, and reads a gzipped file", async () => {
  const { owner } = await newFleet(app, 0);
  await importFile(owner, "alias,serial\ntill,AB-7");
  const ui = inventoryScreen(await open("/devices", owner));
  await ui.button("Import").click();
  await ui.upload("geraete.csv.gz", gzipSync("Gerät;Nummer;Kontakt\nkasse;AB-7;06.05.2025\nlager;AB7;"));
  await ui.form.getByLabel("Headings are in").selectOption("Row 1");
  await ui.form.getByLabel("Gerät").selectOption("Alias");
  await ui.form.getByLabel("Nummer").selectOption("Serial");
  await seen(ui.form.getByText('renames 1 device, starting with "till" to "kasse"'));
  await seen(ui.form.getByText('"Kontakt" looks like a check-in time'));
  expect(await ui.lines("Near twins")).toEqual([expect.stringMatching(/^Row 3 .*"AB7"/)]);
  await ui.form.getByLabel("Kontakt").selectOption("Last seen");
  await ui.form.getByLabel("Keep the aliases").check();
  await ui.button("Import 2 devices").click();
  await gone(ui.form);
  expect(await fleetOf(owner, "alias", "last_seen_at")).toEqual([
    ["lager", null],
    ["till", "2025-05-06T00:00:00.000Z"],
  ]);
});
