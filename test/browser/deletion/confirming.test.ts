import { afterEach, expect, test } from "vitest";
import { eventually, gone, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";
import { aliasesLeft, devicesScreen, newFleet } from "../devices-screen.ts";

const BULK_DELETE = "**/admin/devices/bulk-delete";

const app = useApp({ settings: { DELETE_RATE_PER_MINUTE: 3 } });
const open = useBrowser(app);
afterEach(() => app.faults.reset());

/** The dialog's preview goes to the same path, and is let through. */
function interceptDelete(page, handle, { times = Infinity } = {}) {
  let left = times;
  return page.route(BULK_DELETE, (route) =>
    route.request().postDataJSON().dry_run || left-- <= 0 ? route.continue() : handle(route),
  );
}

async function withTwoTicked() {
  const fleet = await newFleet(app, 3);
  const ui = devicesScreen(await open("/devices", fleet.owner));
  await ui.box("unit-001").check();
  await ui.box("unit-002").check();
  return { ...fleet, ui };
}

test("the phrase is exact but for outer spaces, and the dialog resets on each opening", async () => {
  const { ui, owner } = await withTwoTicked();
  await ui.deleteButton.click();
  for (const wrong of ["", "delete 2", "DELETE 3", "DELETE  2", "DELETE 22"]) {
    await ui.phrase.fill(wrong);
    expect(await ui.confirm.isDisabled(), wrong).toBe(true);
    await ui.phrase.press("Enter");
  }
  await ui.phrase.fill("  DELETE 2 ");
  expect(await ui.confirm.isEnabled()).toBe(true);
  await ui.purgeBox.uncheck();
  await ui.button("Cancel").click();

  await ui.deleteButton.click();
  expect(await ui.phrase.inputValue()).toBe("");
  expect(await ui.purgeBox.isChecked()).toBe(true);
  expect(await aliasesLeft(app, owner)).toHaveLength(3);
});

test("a pending request blocks repeats and closing", async () => {
  const { ui } = await withTwoTicked();
  const answer = Promise.withResolvers<void>();
  let requests = 0;
  await interceptDelete(ui.page, (route) => {
    requests++;
    return answer.promise.then(() => route.continue());
  });
  await ui.prepareDelete(2);
  await ui.confirm.dblclick();
  await ui.phrase.press("Enter");
  await ui.phrase.press("Escape");
  expect(await ui.dialog.isVisible()).toBe(true);
  answer.resolve();
  await seen(ui.notices.getByText("2 deleted, 0 skipped"));
  expect(requests).toBe(1);
});

test("a failure keeps the dialog open and shows the request id above the fold; a phone hides no option", async () => {
  const { ui, owner } = await withTwoTicked();
  await ui.page.setViewportSize({ width: 390, height: 480 });
  await ui.deleteButton.click();
  const lastOption = await ui.dialog.getByText("Give a reason").boundingBox();
  expect((await ui.phrase.boundingBox()).y).toBeGreaterThan(lastOption.y);
  expect(await ui.dialog.evaluate((dialog) => dialog.scrollTop)).toBe(0);
  await ui.button("Cancel").click();

  await ui.page.setViewportSize({ width: 1366, height: 657 });
  await ui.prepareDelete(2);
  const recover = app.gateway.fail();
  const refused = ui.page.waitForResponse(
    (reply) => reply.request().postDataJSON()?.dry_run !== true && reply.url().endsWith("/bulk-delete"),
  );
  await ui.confirm.click();
  await seen(ui.dialog.getByText((await (await refused).json()).request_id));
  for (const part of [ui.button("Send again"), ui.dialog.getByText("Request ID")]) {
    const { y, height } = await part.boundingBox();
    expect(y + height).toBeLessThan(657);
  }
  recover();
  expect(await aliasesLeft(app, owner)).toHaveLength(3);
  await ui.button("Send again").click();
  await seen(ui.notices.getByText("2 deleted, 0 skipped"));
});

test("a delete whose answer is lost is looked up, and until then its options are locked", async () => {
  const { ui } = await withTwoTicked();
  const lookUp = Promise.withResolvers<void>();
  await ui.page.route(/idempotency_key=/, (route) => lookUp.promise.then(() => route.continue()));
  await interceptDelete(ui.page, (route) => route.fetch().then(() => route.abort()));
  await ui.deleteSelected(2);
  await seen(ui.dialog.getByText("The outcome is unknown"));
  expect(await ui.purgeBox.isDisabled()).toBe(true);
  expect(await ui.button("Cancel").count()).toBe(0);
  lookUp.resolve();
  await seen(ui.notices.getByText("2 deleted, 0 skipped"));
  await eventually(ui.aliases).toEqual(["unit-003"]);
});

test("holds that change under the dialog delete nothing until what would go is confirmed anew", async () => {
  const { ui, owner, devices } = await withTwoTicked();
  const hold = (at) =>
    owner.api.post("/admin/devices/hold", { device_ids: [devices[at].id], reason: "Case 7" });
  const release = (at) => owner.api.post("/admin/devices/release", { device_ids: [devices[at].id] });
  const named = () => ui.dialog.getByRole("listitem").allTextContents();
  await hold(0);
  await ui.prepareDelete(1);
  await Promise.all([release(0), hold(1)]);
  await ui.confirm.click();
  await eventually(named).toEqual(["unit-001"]);
  expect(await ui.phrase.inputValue()).toBe("");

  await ui.phrase.fill("DELETE 1");
  await interceptDelete(ui.page, (route) => release(1).then(() => route.continue()), { times: 1 });
  await ui.confirm.click();
  await seen(ui.page.getByRole("alertdialog", { name: "Delete 2 devices?" }).getByText("Heartbeats 6"));
  expect(await aliasesLeft(app, owner)).toHaveLength(3);
});

test("the dialog names the devices that would go as they are now, not as they were ticked", async () => {
  const { ui, owner, devices } = await withTwoTicked();
  await owner.api.post("/admin/devices/bulk-delete", { device_ids: [devices[0].id] });
  await owner.api.patch(`/admin/devices/${devices[1].id}`, { alias: "in-use-again" });
  await ui.prepareDelete(1);
  expect(await ui.dialog.getByRole("listitem").allTextContents()).toEqual(["in-use-again"]);
});

test("the risk names the filter that rows were ticked under, and is red for nearly the whole fleet", async () => {
  const ui = devicesScreen(await open("/devices?status=online", (await newFleet(app, 10)).owner));
  const risk = ui.dialog.getByRole("region", { name: "Risk" });
  await ui.headerBox.check();
  for (const [alias, tone] of Object.entries({ "unit-001": "danger", "unit-002": "warning" })) {
    await ui.box(alias).uncheck();
    await ui.deleteButton.click();
    await seen(risk.getByText("Ticked under Status: Online"));
    expect(await risk.getAttribute("data-tone")).toBe(tone);
    await ui.button("Cancel").click();
  }
});

test("a count that the server disagrees with deletes nothing and asks again", async () => {
  const { ui, owner } = await withTwoTicked();
  await interceptDelete(
    ui.page,
    (route) => {
      const body = route.request().postDataJSON();
      return route.continue({ postData: { ...body, device_ids: body.device_ids.slice(1) } });
    },
    { times: 1 },
  );
  await ui.deleteSelected(2);
  await seen(ui.page.getByRole("alertdialog", { name: "The selection has changed" }));
  expect(await aliasesLeft(app, owner)).toHaveLength(3);
  await ui.button("Select again").click();
  expect(await ui.phrase.inputValue()).toBe("");
});

test("the rate limit says how long to wait", async () => {
  const { ui, owner } = await withTwoTicked();
  for (let call = 0; call < 3; call++) {
    await owner.api.post("/admin/devices/bulk-delete", { device_ids: [crypto.randomUUID()] });
  }
  await ui.deleteSelected(2);
  expect(await ui.dialog.getByRole("alert").textContent()).toMatch(/Too many requests.*Try again in \d+ s/);
});

test("one notice groups skipped ids, survives a reload and goes from deleted to purged", async () => {
  const { ui, owner, devices } = await withTwoTicked();
  await ui.prepareDelete(2);
  await owner.api.post("/admin/devices/bulk-delete", { device_ids: [devices[0].id] });
  app.faults.queue = "held";
  await ui.confirm.click();
  await seen(ui.notices.getByText("Purge queued"));
  await ui.page.reload();

  await seen(ui.notices.getByText("1 deleted, 1 skipped"));
  await ui.notices.getByText("Details").click();
  await seen(ui.notices.getByRole("heading", { name: "Not in this project, or already deleted (1)" }));
  await seen(ui.notices.getByText(devices[0].id));
  app.faults.queue = "normal";
  await app.faults.release();
  await seen(ui.notices.getByText("History purged · 3 rows"));
  expect(await ui.notices.getByText(devices[0].id).isVisible()).toBe(true);
  expect(await ui.notices.getByRole("status").count()).toBe(1);

  await ui.button("Dismiss").click();
  await ui.page.reload();
  await eventually(ui.aliases).toEqual(["unit-003"]);
  await gone(ui.notices.getByRole("status"));
});

test("a notice with nothing left to attend to leaves by itself", async () => {
  const { ui } = await withTwoTicked();
  await ui.page.clock.install();
  await ui.deleteSelected(2);
  await seen(ui.notices.getByText("History purged"));
  await ui.page.mouse.move(0, 0);
  await ui.page.clock.runFor(13_000);
  expect(await ui.notices.getByRole("status").count()).toBe(0);
});
