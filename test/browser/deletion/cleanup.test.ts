import { expect, test } from "vitest";
import { countsOf, sdkOf, seedLogs, useTheApp } from "../../api/sources/apps/apps.ts";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";

const app = useApp({ settings: { CLEANUP_TRANSACTION_ROWS: 30, PURGE_CHUNK_ROWS: 10, JOB_BUDGET_MS: 0 } });
const open = useBrowser(app);

async function usedProject() {
  const project = await app.newProject();
  const sdk = await sdkOf(app, project);
  return { project, devices: [await useTheApp(sdk, "a"), await useTheApp(sdk, "b")] };
}

function cleanupScreen(page) {
  const dialog = page.getByRole("alertdialog");
  const card = (name) => page.getByRole("region", { name, exact: true });
  return {
    dialog,
    card,
    phrase: dialog.getByRole("textbox"),
    button: (name) => dialog.getByRole("button", { name, exact: true }),
    notice: (name) => page.getByRole("status", { name }),
    choose: (name) => card(name).getByRole("button").click(),
  };
}

test("each card shows its count, asks twice and then refreshes", async () => {
  const { project } = await usedProject();
  const page = await open("/settings", project);
  await page.getByRole("link", { name: "Data Cleanup" }).click();
  const ui = cleanupScreen(page);
  for (const [title, count, notice] of [
    ["Delete All Screens", "2 sessions with screens", "Cleared 2 sessions' screens"],
    ["Delete All Sessions", "2 sessions", "Deleted 2 sessions"],
    ["Delete All Devices", "2 devices", "Deleted 2 devices"],
    ["Delete All API Traces", "2 API traces", "Deleted 2 API traces"],
    ["Delete All Logs", "4 logs", "Deleted 4 logs"],
    ["Delete All Crashes", "2 crash reports", "Deleted 2 crash reports"],
  ]) {
    await seen(ui.card(title).getByText(count));
    await ui.choose(title);
    await ui.button("Continue").click();
    await ui.phrase.fill("delete");
    expect(await ui.button(title).isDisabled()).toBe(true);
    await ui.phrase.fill("DELETE");
    await ui.button(title).click();
    await seen(ui.notice(notice));
    await seen(ui.card(title).getByText(count.replace(/\d/, "0")));
    await page.getByRole("button", { name: "Dismiss" }).click();
  }
  expect((await countsOf(project)).all).toBe(0);
});

test("Delete Everything has its own phrase, previews its rows and skips a held device", async () => {
  const { project, devices } = await usedProject();
  await app.sql("update devices set hold_reason = 'Evidence' where id = $1", [devices[0].id]);
  const page = await open("/settings/cleanup", project);
  const ui = cleanupScreen(page);
  await seen(ui.card("Delete Everything").getByText("12 items, 6 on hold"));
  await ui.choose("Delete Everything");
  await eventually(() => ui.dialog.getByRole("region", { name: "Preview" }).textContent()).toMatch(
    /Logs2.*Devices1/,
  );
  await seen(ui.dialog.getByText("6 items will be skipped"));
  await ui.button("Continue").click();
  await page.keyboard.type("DELETE");
  expect([await ui.phrase.inputValue(), await ui.button("Delete Everything").isDisabled()]).toEqual([
    "DELETE",
    true,
  ]);
  await ui.button("Cancel").click();
  expect((await countsOf(project)).all).toBe(12);

  await ui.choose("Delete Everything");
  await ui.button("Continue").click();
  await page.keyboard.type("DELETE EVERYTHING");
  await page.keyboard.press("Enter");
  await seen(ui.notice("Deleted 6 items").getByText("6 deleted, 6 skipped"));
  await seen(ui.card("Delete Everything").getByText("6 items, 6 on hold"));
  await page.getByRole("link", { name: "View operation" }).click();
  await seen(ui.card("Skipped").getByText("Evidence"));
  await seen(ui.card("History purge").getByText("History purged"));
});

test("a large cleanup does not wait for its preview, and shows progress through a reload", async () => {
  const project = await app.newProject();
  await seedLogs(app, project, 45);
  const page = await open("/settings/cleanup", project);
  const ui = cleanupScreen(page);
  await seen(ui.card("Delete All Logs").getByText("45 logs"));
  await page.route("**/api/**", (route) => route.request().postDataJSON()?.dry_run || route.continue());
  app.faults.queue = "held";
  await ui.choose("Delete All Logs");
  await ui.button("Continue").click();
  await ui.phrase.fill("DELETE");
  await seen(ui.dialog.getByText("Counting…"));
  await ui.button("Delete All Logs").click();
  await gone(ui.dialog);

  // A step may find nothing to remove.
  while ((await app.sql("select from app_logs where project_id = $1", [project.id])).length === 45) {
    await app.faults.untilHeld("run");
    await app.faults.release();
    await app.faults.untilHeld("run");
  }
  await page.reload();
  await eventually(() =>
    ui.notice("Deleting 45 logs").getByRole("progressbar").getAttribute("aria-valuenow"),
  ).toBe("10");
  await app.faults.untilHeld("run");
  app.faults.queue = "normal";
  await app.faults.release();
  await seen(ui.notice("Deleted 45 logs"));
  await seen(ui.card("Delete All Logs").getByText("0 logs", { exact: true }));
});

test("an operator sees the counts, and why the buttons are disabled", async () => {
  const { project } = await usedProject();
  const ui = cleanupScreen(await open("/settings/cleanup", await app.newUser({ project })));
  const button = ui.card("Delete All Logs").getByRole("button");
  await seen(ui.card("Delete All Logs").getByText("4 logs"));
  expect([await button.isDisabled(), await button.getAttribute("aria-description")]).toEqual([
    true,
    "Only a project owner can clean up data.",
  ]);
});

test("a cleanup whose answer is lost is looked up, and reports what it deleted", async () => {
  const { project } = await usedProject();
  const page = await open("/settings/cleanup", project);
  const ui = cleanupScreen(page);
  await page.route("**/api/cleanup", (route) =>
    route.request().postDataJSON()?.dry_run === undefined && route.request().method() === "DELETE"
      ? route.fetch().then(() => route.abort())
      : route.continue(),
  );
  await ui.choose("Delete All Logs");
  await ui.button("Continue").click();
  await ui.phrase.fill("DELETE");
  await ui.button("Delete All Logs").click();
  await seen(ui.notice("Deleted 4 logs"));
});
