import { spawn } from "node:child_process";
import { once } from "node:events";
import { findPackageJSON } from "node:module";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { stripVTControlCharacters } from "node:util";
import { CliError } from "../errors.ts";
import { note } from "../output.ts";

/** No calls home. Without the banner there is no check for updates either. */
export const QUIET_WRANGLER = {
  WRANGLER_SEND_METRICS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_HIDE_BANNER: "true",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
};

export function wranglerPath(): string {
  return join(dirname(findPackageJSON("wrangler", import.meta.url) as string), "bin", "wrangler.js");
}

const shownWarnings = new Set<string>();

/** Some, such as the one about a proxy, come with each command. */
function showWarnings(stderr: string): void {
  for (const warning of stripVTControlCharacters(stderr)
    .split(/(?=▲ \[WARNING\])/)
    .map((each) => each.trim())) {
    if (warning && !shownWarnings.has(warning)) note(...`wrangler: ${warning}`.split("\n"));
    shownWarnings.add(warning);
  }
}

/** Shows its warnings and gives its standard output. With no terminal it asks nothing, and fails where it would have to. */
export async function runWrangler(dir: string, args: string[], env: NodeJS.ProcessEnv = {}): Promise<string> {
  const child = spawn(process.execPath, [wranglerPath(), ...args], {
    cwd: dir,
    // Its answers are read from its log, so the level is ours to set. So is the Worker that it acts on.
    env: {
      ...process.env,
      ...QUIET_WRANGLER,
      WRANGLER_LOG: "log",
      CLOUDFLARE_ENV: undefined,
      WRANGLER_CI_OVERRIDE_NAME: undefined,
      ...env,
    },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const stop = (): boolean => child.kill();
  process.once("exit", stop);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "exit"),
  ]);
  process.off("exit", stop);
  if (code !== 0)
    throw new CliError(`wrangler ${args[0]} failed:\n${stripVTControlCharacters(stderr || stdout).trim()}`);
  showWarnings(stderr);
  return stripVTControlCharacters(stdout);
}

/** A notice, such as one about a proxy, may stand before the list. */
export async function listWithWrangler<T>(dir: string, args: string[]): Promise<T[]> {
  const output = await runWrangler(dir, args);
  try {
    const list = JSON.parse(/^\[[\s\S]*\]$/m.exec(output)?.[0] ?? "");
    if (Array.isArray(list)) return list;
  } catch {
    // Reported below.
  }
  throw new CliError(`wrangler ${args.join(" ")} gave no list:\n${output.trim()}`);
}
