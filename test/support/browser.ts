import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Browser, chromium, type Locator, type Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import type { Account } from "./accounts.ts";
import type { App } from "./app.ts";

/** The headless shell comes first, as it opens a page in a fraction of the time. */
const COMMANDS = [
  "chromium-headless-shell",
  "chromium",
  "chromium-browser",
  "google-chrome",
  "google-chrome-stable",
  "chrome",
];
const USUAL_PLACES = [
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "/Applications/Chromium.app/Contents/MacOS/Chromium",
  "/opt/google/chrome/chrome",
  ...[process.env.PROGRAMFILES, process.env.LOCALAPPDATA].flatMap((dir) =>
    dir ? [join(dir, "Google/Chrome/Application/chrome.exe")] : [],
  ),
];
const WAIT_MS = 20_000;

function installedBrowsers(): string[] {
  const dirs = (process.env.PATH ?? "").split(delimiter);
  return [...COMMANDS.flatMap((name) => dirs.map((dir) => join(dir, name))), ...USUAL_PLACES].filter(
    existsSync,
  );
}

const launch = (executablePath: string, env?: NodeJS.ProcessEnv) =>
  chromium.launch({ executablePath, env, args: ["--disable-gpu"] });

/** The Linux build inside @sparticuz/chromium, with the system libraries that it carries. */
async function launchPackaged(): Promise<Browser> {
  const { default: packaged, inflate } = await import("@sparticuz/chromium");
  const path = await packaged.executablePath();
  return launch(path).catch(async () => {
    const archive = new URL("../bin/al2023.tar.br", import.meta.resolve("@sparticuz/chromium"));
    const libraries = join(await inflate(fileURLToPath(archive)), "lib");
    return launch(path, {
      ...process.env,
      LD_LIBRARY_PATH: libraries,
      FONTCONFIG_PATH: join(tmpdir(), "fonts"),
    });
  });
}

/** CHROME_PATH (a path, or "packaged"), else an installed Chromium or Chrome, else the packaged one. */
export async function launchBrowser(): Promise<Browser> {
  const { CHROME_PATH } = process.env;
  if (CHROME_PATH) return CHROME_PATH === "packaged" ? launchPackaged() : launch(CHROME_PATH);
  const failures: unknown[] = [];
  // An installed one may be a stub, as Ubuntu's is without snapd.
  for (const start of [...installedBrowsers().map((path) => () => launch(path)), launchPackaged]) {
    try {
      return await start();
    } catch (error) {
      failures.push(error);
    }
  }
  throw new AggregateError(failures, "No browser starts. Install Chromium or Chrome, or set CHROME_PATH.");
}

/** Opens a console path, such as "/devices", signed in as `account`; null opens it signed out. */
export type OpenConsole = (path: string, account: Account | null) => Promise<Page>;

/** A browser for this file. A test fails if one of its pages throws, logs an error or breaks the CSP. */
export function useBrowser(app: App): OpenConsole {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  return async (path, account) => {
    const context = await browser.newContext({
      baseURL: app.url,
      viewport: { width: 1360, height: 860 },
      locale: "en-GB",
      timezoneId: "UTC",
      reducedMotion: "reduce",
      permissions: ["clipboard-read", "clipboard-write"],
    });
    context.setDefaultTimeout(WAIT_MS);
    const faults: string[] = [];
    onTestFinished(async () => {
      await context.close();
      expect(faults, "errors in the page").toEqual([]);
    });
    context.on("weberror", (fault) => faults.push(fault.error().stack ?? String(fault.error())));
    context.on("console", (message) => {
      // Chromium logs every 4xx and 5xx. Tests cause those on purpose, but never for a file of the console.
      const isApiRefusal =
        message.text().startsWith("Failed to load resource") && !message.location().url.includes("/console/");
      if (message.type() === "error" && !isApiRefusal) faults.push(message.text());
    });
    await context.addInitScript(
      `addEventListener("securitypolicyviolation", (e) => console.error("CSP:", e.violatedDirective, e.blockedURI))`,
    );

    if (account) {
      const data = { username: account.username, password: account.password };
      const login = await context.request.post("/api/auth/login", { data, headers: { Origin: app.url } });
      expect(login.status(), await login.text()).toBe(200);
    }
    const page = await context.newPage();
    await page.goto(`/console${path}`);
    return page;
  };
}

/** Waits until the element is visible, and fails if it never is. */
export const seen = (locator: Locator) => locator.waitFor({ state: "visible" });

export const gone = (locator: Locator) => locator.waitFor({ state: "hidden" });

/** `expect.poll`, with the patience that a busy machine needs. */
export const eventually = <T>(read: () => T | Promise<T>) => expect.poll(read, { timeout: WAIT_MS });
