import { seedApkDownloads } from "./apk-downloads.ts";
import type { DemoContext, SeedStep } from "./context.ts";
import { seedDevices } from "./devices.ts";
import { seedDispatches } from "./dispatches.ts";
import { seedHeartbeats } from "./heartbeats.ts";
import { seedLorawan } from "./lorawan.ts";
import { seedOverview } from "./overview.ts";
import { seedPastDelete } from "./past-delete.ts";
import { seedPendingDelete } from "./pending-delete.ts";
import { seedPolicies } from "./policies.ts";
import { seedRules } from "./rules.ts";
import { seedTags, seedTwins } from "./tags.ts";
import { seedTeam } from "./team.ts";
import { seedTelemetry } from "./telemetry.ts";

/** In order. A feature adds its demo data as one more step. */
const STEPS: SeedStep[] = [
  seedDevices,
  seedHeartbeats,
  seedDispatches,
  seedApkDownloads,
  seedTags,
  seedTwins,
  seedTeam,
  seedLorawan,
  seedTelemetry,
  seedPolicies,
  seedRules,
  seedPastDelete,
  seedPendingDelete,
  seedOverview,
];

export async function seedDemo(context: DemoContext): Promise<void> {
  // The same fleet each time, but for its ids and tokens.
  await context.db.query("select setseed(0.42)");
  for (const step of STEPS) await step(context);
  await context.db.query("analyze");
}
