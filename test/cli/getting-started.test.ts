import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../cli/paths.ts";
import { processIdentity } from "../../cli/stack/children.ts";
import { tempDir } from "../support/temp-dir.ts";
import { until } from "../support/until.ts";
import { childrenOf } from "./run-start.ts";

const page = readFileSync(join(ROOT, "docs/getting-started.md"), "utf8");
const [start, ...steps] = [...page.matchAll(/^```sh\n(.*?)\n```$/gms)].map((block) => block[1]);

test("the getting-started page works as written", async () => {
  // Stands in for a clone, so that the page's files and state do not land in this one.
  const clone = tempDir();
  for (const name of ["package.json", "node_modules", "bin", "cli", "scripts"]) {
    symlinkSync(join(ROOT, name), join(clone.path, name));
  }
  const state = join(clone.path, ".fleetsweep");
  const { PATH, HOME } = process.env;
  const options = { cwd: clone.path, env: { PATH, HOME, npm_config_update_notifier: "false" } };

  // The one change: a free port, as a developer's own stack may hold the usual one.
  const stack = spawn("sh", ["-c", `${start} -- --port 0`], { ...options, detached: true });
  const closed = once(stack, "close");
  const ctrlC = () => {
    if (stack.stdout.readable) process.kill(-stack.pid, "SIGINT");
    return closed;
  };
  onTestFinished(async () => {
    await ctrlC();
    clone[Symbol.dispose]();
  }, 60_000);
  stack.stdout.resume();
  const complaints = text(stack.stderr);
  await until(() => existsSync(join(state, "local.json")) || stack.exitCode !== null, { timeoutMs: 300_000 });
  if (stack.exitCode !== null) throw new Error(await complaints);

  const shell = spawn("sh", ["-e"], options);
  shell.stdin.end(`${steps.join("\n")}\n`);
  const [stdout, stderr, [code]] = await Promise.all([
    text(shell.stdout),
    text(shell.stderr),
    once(shell, "exit"),
  ]);
  expect(code, stdout + stderr).toBe(0);
  for (const shown of [
    "Wrote 20 devices",
    "Deleted 21 devices",
    "device_deleted",
    "Valid, by the key",
    "The bundle builds",
  ]) {
    expect(stdout).toContain(shown);
  }

  const children = childrenOf(state);
  expect(children).toHaveLength(2);
  await ctrlC();
  expect(children.filter(processIdentity)).toEqual([]);
});
