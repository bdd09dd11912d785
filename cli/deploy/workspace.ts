import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { CliError } from "../errors.ts";
import { CONFIG_FILE, IS_CHECKOUT, ROOT } from "../paths.ts";
import { copyBuildOutput } from "../stack/build-output.ts";
import type { Choices } from "./choices.ts";

/** The parts of wrangler.toml that a deploy changes or reads. */
export interface DeployConfig extends Partial<Choices> {
  name: string;
  vars?: Record<string, string>;
  assets: { directory: string };
  triggers: { crons: string[] };
  kv_namespaces: { binding: string; id?: string }[];
  r2_buckets: { binding: string; bucket_name?: string }[];
  queues: { producers: { queue: string }[]; consumers: { queue: string; dead_letter_queue?: string }[] };
}

/** A private folder in which wrangler finds the build and its configuration, and none of the user's files. */
export interface Workspace {
  dir: string;
  config: DeployConfig;
  write(name: string, value: unknown): void;
  /** Writes `config` as it now stands. */
  saveConfig(): void;
}

/** What wrangler calls a resource that it creates. */
export function resourceName(worker: string, binding: string): string {
  return `${worker}-${binding.toLowerCase().replaceAll("_", "-")}`;
}

/** Every resource takes the Worker's name, so that two installations in one account share nothing. */
function configFor(name: string, vars: Record<string, string>): DeployConfig {
  const config: DeployConfig = JSON.parse(readFileSync(CONFIG_FILE, "utf8"));
  const renamed = (queue: string): string => queue.replace(config.name, name);
  for (const producer of config.queues.producers) producer.queue = renamed(producer.queue);
  for (const consumer of config.queues.consumers) {
    consumer.queue = renamed(consumer.queue);
    consumer.dead_letter_queue &&= renamed(consumer.dead_letter_queue);
  }
  // Given a name, wrangler takes a bucket that an interrupted deploy made. Without, it fails on it.
  for (const bucket of config.r2_buckets) bucket.bucket_name ??= resourceName(name, bucket.binding);
  config.assets.directory = "assets";
  return Object.assign(config, {
    name,
    vars: { ...config.vars, ...vars },
    main: "index.js",
    no_bundle: true,
    find_additional_modules: false,
  });
}

function buildCheckout(): void {
  const { status } = spawnSync(process.execPath, [join(ROOT, "scripts", "build.ts")], {
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) throw new CliError("The build failed, so nothing was deployed.");
}

/** It holds secrets for a moment, so it goes when the process ends, also by a signal. */
function privateDir(): string {
  const dir = mkdtempSync(join(tmpdir(), "fleetsweep-deploy-"));
  process.once("exit", () => rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
  return dir;
}

export async function openWorkspace(name: string, vars: Record<string, string>): Promise<Workspace> {
  if (IS_CHECKOUT) buildCheckout();
  const dir = privateDir();
  writeFileSync(join(dir, "index.js"), (await copyBuildOutput(dir)).script);
  if (!existsSync(join(dir, "assets", "console"))) {
    throw new CliError("This build has no console. Build it without SKIP_CONSOLE_BUILD.");
  }
  const config = configFor(name, vars);
  const write = (file: string, value: unknown): void =>
    writeFileSync(join(dir, file), JSON.stringify(value), { mode: 0o600 });
  const saveConfig = (): void => write("wrangler.json", config);
  saveConfig();
  return { dir, config, write, saveConfig };
}
