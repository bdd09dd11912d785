import { exec } from "node:child_process";
import { promisify } from "node:util";
import axe from "axe-core";
import { beforeAll, expect, test } from "vitest";
import { connect, inTransaction } from "../../cli/database.ts";
import { seedDemo } from "../../cli/demo/seed.ts";
import { FEATURES } from "../../web/features/index.ts";
import { purgeReaches, remove } from "../api/fleet.ts";
import { gone, seen, useBrowser } from "../support/browser.ts";
import { useApp } from "../support/index.ts";

const app = useApp();
const open = useBrowser(app);

// From the console's own registry, so a new page is covered without being named here.
const PATHS = FEATURES.flatMap(({ routes = [], settings = [] }) => [
  ...routes.map(({ path }) => path),
  ...settings.map(({ path }) => `/settings${path}`),
]);

/** For a path with an id, the records to open it with. */
const RECORDS = {
  devices: "select distinct on (kind) id from devices order by kind, hold_reason",
  operations: "select run_id as id from purge_jobs",
  sessions: "select id from app_sessions limit 1",
  policies: "select id from policies order by source = 'local' desc limit 1",
  "backup-sets": "select id from backup_sets limit 1",
};

beforeAll(async () => {
  await using db = await connect(app.databaseUrl);
  const { id: projectId, userId } = app.admin;
  await inTransaction(db, () => seedDemo({ db, projectId, userId, tokenSecret: "demo" }));
  const devices = await app.sql("select id from devices where hold_reason is null order by alias limit 3");
  const { operation_id } = await remove(app.admin, { device_ids: devices.map(({ id }) => id), export: true });
  await purgeReaches(app.admin, operation_id);
  await app.cron();
});

async function settled(page) {
  await seen(page.getByRole("heading", { level: 1 }));
  await page.waitForLoadState("networkidle");
  await gone(page.getByRole("status", { name: "Loading" }).first());
}

async function seriousFaults(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`);
}

/** In light at desktop width, then in dark at phone width. The harness fails a page that logs an error. */
async function inspect(page) {
  await settled(page);
  expect(await seriousFaults(page)).toEqual([]);
  await page.emulateMedia({ colorScheme: "dark" });
  await page.setViewportSize({ width: 390, height: 800 });
  expect(await seriousFaults(page)).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth), "page width").toBeLessThanOrEqual(
    390,
  );
}

test.each(PATHS)("%s has no serious accessibility fault, and fits a phone", async (path) => {
  const ids = path.includes(":id") ? await app.sql(RECORDS[path.split("/")[1]]) : [{}];
  expect(ids).not.toEqual([]);
  for (const { id } of ids) {
    const page = await open(path.replace(":id", id), app.admin);
    await inspect(page);
    expect(await page.getByRole("heading", { level: 1 }).textContent()).not.toMatch(/not found|no access/i);
  }
});

test("nor has the login, or the delete dialog", async () => {
  await inspect(await open("/login", null));
  const page = await open("/devices?status=offline", app.admin);
  await page.getByRole("checkbox", { name: "Select all on this page" }).check();
  await page.getByRole("button", { name: /^Delete / }).click();
  await seen(page.getByRole("alertdialog").getByText(/^Heartbeats \d/));
  expect(await seriousFaults(page)).toEqual([]);
});

test("nor has the history dialog, whose styles need no other page to have loaded", async () => {
  const page = await open("/rules", app.admin);
  await page.getByRole("button", { name: "Delete history…" }).click();
  const options = page.getByRole("alertdialog").locator("fieldset").first();
  expect(await options.evaluate((element) => getComputedStyle(element).borderTopWidth)).toBe("0px");
  expect(await seriousFaults(page)).toEqual([]);
});

test("the check can fail", async () => {
  const page = await open("/login", null);
  await settled(page);
  await page.evaluate(() => document.body.append(document.createElement("button")));
  expect(await seriousFaults(page)).toEqual([expect.stringMatching(/^button-name/)]);
});

test("each bar and figure of the Overview leads to a list of that length", async () => {
  const page = await open("/overview", app.admin);
  for (const label of ["1 to 7 days", "Silent for a week", "Low battery", "On hold"]) {
    const figure = page.getByRole("list", { name: /Silence|Fleet now/ }).getByRole("link", { name: label });
    const count = await figure.locator("strong").textContent();
    await figure.click();
    await seen(
      page
        .getByRole("heading", { name: "Devices", exact: true })
        .locator("..")
        .getByText(count, { exact: true }),
    );
    await page.goBack();
  }
});

test("an empty project's commands each connect a first device, as they are shown", async () => {
  const owner = await app.newProject();
  const page = await open("/overview", owner);
  await inspect(page);
  const commands = [];
  for (const kind of ["Android", "LoRaWAN", "App"]) {
    await page.getByRole("tab", { name: kind }).click();
    commands.push(await page.getByRole("tabpanel", { name: kind }).locator("pre").textContent());
  }
  await promisify(exec)(commands.join("\n"), { env: { PATH: process.env.PATH, KEY: owner.key } });
  for (const kind of ["Android", "LoRaWAN", "App"]) await seen(page.getByRole("link", { name: `1 ${kind}` }));
});

test("the API reference shows a route's fields, and loads nothing from elsewhere", async () => {
  const page = await open("/api?query=bulk-delete", app.admin);
  await page.getByText("/admin/devices/bulk-delete").click();
  await seen(page.getByText("spare_checked_in"));
  const urls = await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name));
  expect(urls.filter((url) => !url.startsWith(app.url))).toEqual([]);
});
