import type { RunKind } from "../../../engine/runs/kind.ts";
import { cleanupRuns } from "../../deletion/cleanup/run.ts";
import { backgroundDelete } from "../../deletion/devices/background.ts";
import { historyDelete } from "../../deletion/history/run.ts";
import { backupRuns } from "../../policies/backups/runs.ts";
import { policyRuns } from "../../policies/runs.ts";

/** Every action that can run in the background. */
export const runKinds: readonly RunKind[] = [
  backgroundDelete,
  historyDelete,
  ...cleanupRuns,
  ...policyRuns,
  ...backupRuns,
];
