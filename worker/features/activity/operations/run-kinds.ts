import type { RunKind } from "../../../engine/runs/kind.ts";
import { cleanupRuns } from "../../deletion/cleanup/runs.ts";
import { backgroundDelete } from "../../deletion/devices/background.ts";
import { trimRun } from "../../deletion/history/run.ts";
import { backupRuns } from "../../policies/backups/runs.ts";
import { policyRuns } from "../../policies/runs.ts";

/** Every action that can run in the background. */
export const runKinds: readonly RunKind[] = [
  backgroundDelete,
  trimRun,
  ...cleanupRuns,
  ...policyRuns,
  ...backupRuns,
];
