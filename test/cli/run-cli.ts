import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { DIST_DIR } from "../../cli/paths.ts";
import { buildCli } from "../../scripts/build.ts";

/** A test starts many processes, which is slow on a busy machine. */
export const PATIENT = { timeoutMs: 100_000 };
await buildCli();

interface CliOptions {
  cwd: string;
  env?: Record<string, string>;
  input?: string;
}

/** Starts the command as a package has it. The line is split at its spaces. */
export function spawnCli(line: string, { cwd, env }: CliOptions) {
  const child = spawn(process.execPath, [join(DIST_DIR, "cli/main.js"), ...line.split(" ")], {
    cwd,
    env: { PATH: process.env.PATH, NODE_COMPILE_CACHE: join(DIST_DIR, "compile-cache"), ...env },
  });
  onTestFinished(() => void child.kill());
  return child;
}

export async function runCli(line: string, options: CliOptions) {
  const child = spawnCli(line, options);
  child.stdin.on("error", () => {}).end(options.input);
  const [stdout, stderr, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "exit"),
  ]);
  return { code, stdout, stderr, json: line.includes("--json") && stdout ? JSON.parse(stdout) : undefined };
}
