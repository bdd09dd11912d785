import type { Command } from "commander";
import { DEMO_DEVICES } from "../demo/devices.ts";
import { MAX_SEEDED_DEVICES, MAX_SEEDED_HEARTBEATS } from "../demo/silent-fleet.ts";
import { CliError } from "../errors.ts";
import type { StackOptions } from "../stack/local-stack.ts";
import { DEFAULT_STATE_DIR, notBlank, wholeNumber } from "./flags.ts";

export interface StackFlags {
  port: number;
  stateDir: string;
  demoDevices?: number;
  demoHeartbeats?: number;
  demoDays?: number;
  json?: boolean;
}

export function withStackFlags(command: Command): Command {
  return command
    .option("--port <n>", "port to listen on; 0 picks a free one", wholeNumber(0, 65_535), 8787)
    .option("--state-dir <dir>", "where data and secrets are kept", notBlank, DEFAULT_STATE_DIR)
    .option(
      "--demo-devices <n>",
      "seed n silent devices instead of the demo",
      wholeNumber(0, MAX_SEEDED_DEVICES),
    )
    .option(
      "--demo-heartbeats <k>",
      "give each silent device k heartbeats",
      wholeNumber(0, MAX_SEEDED_HEARTBEATS),
    )
    .option("--demo-days <d>", "spread those heartbeats over d days (default: 4)", wholeNumber(1, 365));
}

export function stackOptions({
  port,
  stateDir,
  demoDevices,
  demoHeartbeats,
  demoDays,
  json,
}: StackFlags): StackOptions {
  if (demoDevices === undefined && demoHeartbeats === undefined && demoDays === undefined)
    return { port, stateDir, json, seed: "demo" };
  const seed = { devices: demoDevices ?? DEMO_DEVICES, heartbeats: demoHeartbeats ?? 0, days: demoDays };
  const total = seed.devices * seed.heartbeats;
  if (total > MAX_SEEDED_HEARTBEATS) {
    throw new CliError(`The demo flags ask for ${total} heartbeats; the limit is ${MAX_SEEDED_HEARTBEATS}.`);
  }
  return { port, stateDir, json, seed };
}
