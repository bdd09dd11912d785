import { readFile } from "node:fs/promises";
import { afterEach, expect, test } from "vitest";
import { graphError, useFakeGraph } from "../../api/policies/fake-graph.ts";
import { customProfile, remote } from "../../api/policies/graph-shapes.ts";
import {
  backUp,
  countOf,
  ended,
  perform,
  restore,
  seedPolicies,
  unknownIds,
  versionIds,
} from "../../api/policies/seed.ts";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { addDevices, devicesScreen } from "../devices-screen.ts";

const graph = await useFakeGraph();
// With no budget, each message takes one step.
const app = useApp({ settings: { ...graph.settings, JOB_BUDGET_MS: 0, JOB_RETRY_SECONDS: 0 } });
const open = useBrowser(app);
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

async function screenAt(path: string, account) {
  const ui = devicesScreen(await open(path, account));
  return {
    ...ui,
    told: (text: string) => seen(ui.notices.getByText(text, { exact: true })),
    choose: (name: string) => ui.bar.getByRole("button", { name, exact: true }).click(),
    go: (name: string) => ui.dialog.getByRole("button", { name }),
  };
}

async function withPolicies(count: number) {
  const owner = await app.newProject();
  const ids = await seedPolicies(app, owner, count);
  return { owner, ids, ui: await screenAt("/policies", owner) };
}

test("15 policies are deleted locally after a plain confirmation, and can be restored", async () => {
  const { owner, ui } = await withPolicies(16);
  await ui.headerBox.check();
  await ui.box("policy-0016").uncheck();
  await seen(ui.bar.getByText("15 selected"));
  await ui.choose("Delete (Local)");
  await seen(ui.dialog.getByRole("heading", { name: "Delete 15 policies locally?" }));
  await seen(ui.dialog.getByText("They will be hidden from listings and ignored in sync."));
  expect(await ui.phrase.count()).toBe(0);
  await ui.go("Delete 15 policies").click();
  await ui.told("Deleted 15 policies locally");
  await gone(ui.box("policy-0001"));
  expect(await countOf(owner, "policies?state=deleted")).toBe(15);

  await ui.filter("Show", "Deleted locally");
  await ui.box("policy-0001").check();
  await ui.choose("Restore");
  await ui.go("Restore").click();
  await ui.told("Restored 1 policy");
});

test("without the permission, deleting policies is disabled with the reason, and deleting versions is hidden", async () => {
  const owner = await app.newProject();
  await seedPolicies(app, owner, 1, { versions: 2, ageDays: 100 });
  const viewer = await screenAt("/policies", await app.newUser({ project: owner, projectRole: "viewer" }));
  await viewer.headerBox.check();
  const button = viewer.bar.getByRole("button", { name: "Delete (Local)" });
  expect([await button.isDisabled(), await button.getAttribute("aria-description")]).toEqual([
    true,
    expect.stringMatching(/You need/),
  ]);

  const operator = await app.newUser({ project: owner, projectRole: "operator" });
  const ui = await screenAt("/policy-versions?state=prunable", operator);
  await ui.headerBox.check();
  await ui.page.getByRole("table").getByRole("button", { expanded: false }).click();
  await seen(ui.page.getByRole("figure", { name: "Difference" }));
  await seen(ui.bar.getByRole("button", { name: "Export to Backup" }));
  expect(await ui.page.getByRole("button", { name: /^Delete/ }).count()).toBe(0);
});

test("from 20 policies, DELETE has to be typed, in capitals", async () => {
  const { owner, ui } = await withPolicies(20);
  await ui.headerBox.check();
  await ui.choose("Delete (Local)");
  expect(await ui.go("Delete").isDisabled()).toBe(true);
  await ui.phrase.fill("delete");
  await ui.phrase.press("Enter");
  await seen(ui.dialog.getByRole("paragraph").filter({ hasText: "Type DELETE to confirm" }));
  expect([await ui.go("Delete").isDisabled(), await countOf(owner, "policies")]).toEqual([true, 20]);
  await ui.phrase.fill("DELETE");
  await ui.go("Delete").click();
  await ui.told("Deleted 20 policies locally");
  await seen(ui.page.getByRole("heading", { name: "No policies yet" }));
});

test("a delete of 100 shows its progress, survives a reload, and ends with a link to its audit entry", async () => {
  const { owner, ids, ui } = await withPolicies(100);
  await ui.selectAllMatching("100");
  await perform(owner, "policies.force_delete", ids.slice(98));
  app.faults.queue = "held";
  await ui.choose("Delete (Local)");
  await ui.phrase.fill("DELETE");
  await seen(ui.dialog.getByText("2 could not be checked"));
  await ui.go("Delete up to 100 policies").click();
  await ui.told("Deleting policies... 0/100");
  await app.faults.release();
  await ui.told("Deleting policies... 20/100");
  await ui.page.reload();
  await eventually(() => ui.notices.getByRole("progressbar").getAttribute("aria-valuenow")).toBe("20");

  await app.faults.untilHeld("run");
  app.faults.queue = "normal";
  await app.faults.release();
  await ui.told("Deleted 98 policies (2 failed)");
  await ui.told("Completed: 98 succeeded, 2 failed");
  await ui.notices.getByRole("link", { name: "View details" }).click();
  await seen(ui.page.getByRole("cell", { name: "Deleted 98 policies (2 failed)" }));
  await seen(ui.page.getByText("1 entry"));
});

test("an export of 25 asks for a name and no phrase, shows its progress, and downloads", async () => {
  const { ui } = await withPolicies(25);
  app.faults.queue = "held";
  await ui.headerBox.check();
  await ui.choose("Export to Backup");
  expect(await ui.dialog.getByRole("textbox").inputValue()).toMatch(/^Bulk Export \d{4}-/);
  await ui.dialog.getByLabel("Backup Set Name").fill("Production Snapshot");
  await ui.dialog.getByLabel("Include Assignments?").check();
  await ui.go("Export").click();
  await ui.told("Backing up... 0/25");
  await app.faults.release();
  await ui.told("Backing up... 20/25");
  await app.faults.untilHeld("run");
  app.faults.queue = "normal";
  await app.faults.release();
  await ui.told("Backup Set 'Production Snapshot' created (25 items)");

  await ui.notices.getByRole("link", { name: "View backup set" }).click();
  const [download] = await Promise.all([
    ui.page.waitForEvent("download"),
    ui.page.getByRole("link", { name: "Download" }).click(),
  ]);
  const { policies } = JSON.parse(await readFile(await download.path(), "utf8"));
  expect([policies.length, policies[0].assignments]).toEqual([25, [{ filter: { query: "lab" } }]]);
});

test("Intune connects and syncs; an export that meets Graph errors says so, and its retry works", async () => {
  const remote = graph.add(25);
  const ui = await screenAt("/settings/intune", await app.newProject());
  await ui.button("Connect Intune").click();
  await ui.page.getByLabel("Directory (tenant) ID").fill(graph.credentials.tenant_id);
  await ui.page.getByLabel("Application (client) ID").fill(graph.credentials.client_id);
  await ui.page.getByLabel("Client secret").fill(graph.credentials.client_secret);
  await ui.button("Test and connect").click();
  await ui.button("Sync Intune").click();
  await ui.told("Synced 25 policies");

  graph.intercept = (path) =>
    remote.slice(0, 3).some(({ id }) => path.endsWith(id)) ? graphError(503) : undefined;
  await ui.page.getByRole("link", { name: "Policies", exact: true }).click();
  await ui.headerBox.check();
  await ui.choose("Export to Backup");
  await ui.go("Export").click();
  await ui.told("Backup completed: 22 succeeded, 3 failed");
  await ui.notices.getByText("Details", { exact: true }).click();
  await ui.told("Graph API error: 503 (3)");
  graph.intercept = () => undefined;
  await ui.button("Retry failed items").click();
  await ui.told("Backup completed: 3 succeeded, 0 failed");
});

test("a run can be cancelled and taken up again on its page; an aborted or failed one says so", async () => {
  const { owner, ids, ui } = await withPolicies(20);
  app.faults.queue = "lost";
  const { body } = await owner.api.post("/api/bulk-operations", {
    resource: "policies",
    action: "delete",
    ids: [...unknownIds(21), ...ids],
  });
  await ui.page.goto(`/console/operations/${body.id}`);
  await ui.button("Cancel operation").click();
  await seen(ui.page.getByRole("row", { name: /policy-0001 Not reached/ }));
  app.faults.queue = "normal";
  await ui.button("Run remaining items").click();
  await ui.told("Bulk operation aborted: 21/41 failures exceeded threshold");

  app.gateway.fail("set ignored_at = now()");
  await ui.notices.getByRole("button", { name: "Retry failed items" }).click();
  await ui.told("Bulk operation failed. Contact support.");
});

test("pruning 30 old versions says that it is permanent, and counts only the 28 that will go", async () => {
  const owner = await app.newProject();
  await seedPolicies(app, owner, 30, { versions: 2, ageDays: 91 });
  await perform(owner, "policy_versions.export", (await versionIds(app, owner)).slice(0, 2));
  const ui = await screenAt("/policy-versions?state=superseded", owner);
  await ui.headerBox.check();
  await ui.choose("Delete");
  await seen(ui.dialog.getByRole("heading", { name: "Delete 28 policy versions?" }));
  await seen(ui.dialog.getByText("This is permanent and cannot be undone."));
  await seen(ui.dialog.getByText("2 will be skipped: referenced."));
  await ui.phrase.fill("DELETE");
  await ui.go("Delete 28 policy versions").click();
  await ui.told("Deleted 28 policy versions (2 skipped)");

  await ui.page.goto("/console/policy-versions");
  await ui.headerBox.check();
  await ui.choose("Delete");
  await seen(ui.dialog.getByText(/32 will be skipped: .*current version \(30\)/));
  expect(await ui.go("Delete 0 policy versions").isDisabled()).toBe(true);
});

test("20 restore runs are deleted, and one that is still running is not counted", async () => {
  const owner = await app.newProject();
  const set = await backUp(owner, await seedPolicies(app, owner, 1));
  await Promise.all(Array.from({ length: 20 }, async () => ended(owner, await restore(owner, set))));
  const large = await backUp(owner, await seedPolicies(app, owner, 20));
  app.faults.queue = "lost";
  await restore(owner, large);
  app.faults.queue = "normal";
  const ui = await screenAt("/restore-runs", owner);
  await ui.headerBox.check();
  await ui.choose("Cancel runs");
  await seen(ui.go("Stop 1 restore run"));
  await ui.go("Cancel").click();
  await ui.choose("Delete");
  await seen(ui.dialog.getByRole("heading", { name: "Delete 20 restore runs?" }));
  await seen(ui.dialog.getByText("Historical data will be removed."));
  await ui.phrase.fill("DELETE");
  await ui.go("Delete").click();
  await ui.told("Deleted 20 restore runs (1 skipped)");
});

test("a policy is written, assigned, changed, compared, restored from a backup and deleted for good", async () => {
  const owner = await app.newProject();
  await addDevices(app, owner, "lab", 2);
  await addDevices(app, owner, "shop", 1);
  const ui = await screenAt("/policies/new", owner);
  const settings = ui.page.getByRole("textbox", { name: "Settings" });
  await ui.page.getByLabel("Name").fill("<b>Lab</b>");
  await ui.page.getByLabel("Type").fill("wifi");
  await settings.fill("{ssid");
  await seen(ui.page.getByText(/This is not valid JSON/));
  await settings.fill('{"ssid": "one"}');
  await ui.button("Add assignment").click();
  await ui.search.pressSequentially("lab");
  await seen(ui.page.getByText("2 devices"));
  await ui.button("Save policy").click();
  await seen(ui.page.getByRole("link", { name: "2 devices" }));
  const set = await backUp(owner, [ui.page.url().split("/").at(-1)]);

  await ui.button("Edit").click();
  await settings.fill('{"ssid": "two"}');
  await ui.button("Save policy").click();
  await ui.page.getByRole("row", { name: /v2/ }).getByRole("button", { name: "Details" }).click();
  const changed = async () =>
    (await ui.page.locator("[data-change]").allTextContents()).map((line) => line.replace(/ +/g, " "));
  await eventually(changed).toEqual(['- "ssid": "one"', '+ "ssid": "two"']);

  await ui.page.goto(`/console/backup-sets/${set}`);
  await ui.button("Preview restore").click();
  await ui.page.getByRole("dialog").getByRole("button", { name: "Details" }).click();
  await eventually(changed).toEqual(['- "ssid": "two"', '+ "ssid": "one"']);
  await ui.button("Restore 1 policy").click();
  await ui.told("Restored 1 policy from the backup");

  await ui.page.getByRole("link", { name: "<b>Lab</b>" }).click();
  await seen(ui.box("<b>Lab</b> v3"));
  await ui.button("More actions").click();
  await ui.page.getByRole("menuitem", { name: "Force Delete" }).click();
  await ui.phrase.fill("DELETE");
  await ui.go("Force Delete").click();
  await ui.told("Deleted 1 policy for good");
});

test("an Intune assignment shows the filter that narrows it", async () => {
  const owner = await app.newProject();
  Object.assign(graph.add(1)[0].assignments[0].target, {
    deviceAndAppManagementAssignmentFilterId: "filter-1",
    deviceAndAppManagementAssignmentFilterType: "exclude",
  });
  await graph.connect(owner);
  await ended(owner, await owner.api.post("/admin/intune/sync"));
  const [{ id }] = (await owner.api.get("/admin/policies")).body.policies;
  await seen((await screenAt(`/policies/${id}`, owner)).page.getByText("Filter (exclude): filter-1"));
});

test("an import shows what it will take and leave out, and an incomplete policy is marked up to its restore", async () => {
  const { owner, ui } = await withPolicies(0);
  const dialog = ui.page.getByRole("dialog");
  await ui.button("Import").click();
  const file = [customProfile("Kiosk", { value: "****" }), { name: "Bare" }, remote("group", "Tills")];
  await ui.page.getByLabel("JSON file").setInputFiles({
    name: "policies.json",
    mimeType: "application/json",
    buffer: Buffer.from(JSON.stringify(file)),
  });
  await seen(dialog.getByRole("row", { name: /Kiosk Incomplete/ }));
  await seen(dialog.getByText(/Entry 2: type: is required/));
  await seen(dialog.getByText(/Entry 3: .* is not a policy/));
  expect(await countOf(owner, "policies")).toBe(0);
  await dialog.getByRole("button", { name: "Import 1 policy" }).click();
  await seen(ui.page.getByRole("row", { name: /Kiosk.*Local Incomplete/ }));
  await ui.page.getByRole("link", { name: "Kiosk" }).click();
  await seen(ui.page.getByRole("alert").filter({ hasText: /Version 1 is incomplete.*Vendor\/Lock/ }));

  const [{ id }] = (await owner.api.get("/admin/policies")).body.policies;
  const set = await backUp(owner, [id]);
  await perform(owner, "policies.delete", [id]);
  await ui.page.goto(`${app.url}/console/backup-sets/${set}`);
  await seen(ui.page.getByText("1 item is incomplete"));
  await ui.button("Preview restore").click();
  await seen(dialog.getByText("1 policy would be restored incomplete"));
});
