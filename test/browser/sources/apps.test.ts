import { expect, test } from "vitest";
import { accepted, sdkOf, seedLogs, useTheApp } from "../../api/sources/apps/apps.ts";
import { eventually, seen, useBrowser } from "../../support/browser.ts";
import { useApp } from "../../support/index.ts";

const app = useApp();
const open = useBrowser(app);

test("logs can be paged, searched and filtered, and lead to their session and device", async () => {
  const project = await app.newProject();
  const page = await open("/logs", project);
  await seen(page.getByRole("heading", { name: "No logs yet" }));
  await seedLogs(app, project, 60);
  const sdk = await sdkOf(app, project);
  const { deviceId } = await useTheApp(sdk, "a");
  const rows = () => page.locator("tbody tr").count();

  await page.getByRole("button", { name: "Refresh" }).click();
  await page.getByRole("button", { name: "Next page" }).click();
  await seen(page.getByText("51–62 of 62 logs"));
  await page.getByRole("searchbox").fill("CART");
  await eventually(rows).toBe(1);
  await page.getByRole("button", { name: "Reset" }).click();
  await page.getByRole("combobox", { name: "Level" }).selectOption("error");
  await seen(page.getByText("1 log", { exact: true }));
  await page
    .getByRole("row", { name: /Payment declined/ })
    .getByRole("button", { name: "Details" })
    .click();
  await page.locator(".fact", { hasText: "Session" }).getByRole("link").click();

  await eventually(() => page.getByRole("list", { name: "Screens in order" }).textContent()).toBe("HomeCart");
  await page.getByRole("tab", { name: "API traces" }).click();
  await seen(page.getByRole("row", { name: /200 GET api\.example\.com\/cart/ }));
  await page.getByRole("link", { name: /iPhone 15/ }).click();

  await page.getByText("Debug mode", { exact: true }).click();
  await seen(page.getByRole("status", { name: "Debug mode is on" }));
  expect(await page.getByRole("switch", { name: "Debug mode" }).isChecked()).toBe(true);
  expect(
    (await accepted(sdk.post("/api/devices", { deviceId, platform: "ios" }))).device.debugModeEnabled,
  ).toBe(true);
  await page.getByRole("tab", { name: "Crashes" }).click();
  await page.getByRole("link", { name: "Search these crash reports" }).click();
  await seen(page.locator(".chip span", { hasText: /Device: iPhone 15/ }));
});

test("markup, NUL and a 1 MB stack trace show as plain text and keep the page's width", async () => {
  const project = await app.newProject();
  const sdk = await sdkOf(app, project);
  const sent = `<img src=x onerror=alert(1)>\0🙂${"w".repeat(150)}`;
  const shown = sent.replace("\0", "\ufffd");
  const from = { deviceId: "a", sessionToken: "s", screenName: sent, timestamp: "2099-01-01T00:00:00Z" };
  const stackTrace = `${sent}\n${"  at Cart.total (cart.js:42)\n".repeat(36_000)}`;
  await accepted(sdk.post("/api/devices", { ...from, platform: sent, model: sent }));
  const { sessionId } = await accepted(sdk.post("/api/sessions", { ...from, entryScreen: sent }));
  await accepted(sdk.post("/api/logs", { ...from, message: sent, tag: sent }));
  await accepted(sdk.post("/api/traces", { ...from, method: "GET", url: sent, responseBody: sent }));
  await accepted(sdk.post("/api/crashes", { ...from, message: sent, stackTrace }));

  const page = await open(`/sessions/${sessionId}`, project);
  const expectPlain = async () => {
    expect(await page.locator("main img").count()).toBe(0);
    const widths = await page
      .locator("main, .table-scroll")
      .evaluateAll((all) => all.map((box) => box.scrollWidth - box.clientWidth));
    expect(new Set(widths)).toEqual(new Set([0]));
  };
  await seen(page.getByRole("list", { name: "Screens in order" }).getByText(shown));
  await expectPlain();
  for (const [link, block, text] of [
    ["Logs", "message", shown],
    ["API traces", "response body", shown],
    ["Crashes", "stack trace", stackTrace.replace("\0", "\ufffd")],
  ]) {
    await page.getByRole("navigation", { name: "Main" }).getByRole("link", { name: link }).click();
    await seen(page.getByRole("heading", { name: link, level: 1 }));
    await page.getByRole("button", { name: "Details" }).click();
    const content = await page.getByRole("figure", { name: block }).locator("pre").textContent();
    expect(content === text, block).toBe(true);
    await seen(page.getByText(/1 Jan 2099/));
    await expectPlain();
  }
});
