import { findKind, loadRun } from "../../../engine/runs/advance.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import { readRun } from "../../../engine/runs/read.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { notFound } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { cleanupRuns } from "../../deletion/cleanup/run.ts";
import { backgroundDelete } from "../../deletion/devices/background.ts";
import { loosenGuard } from "../../deletion/guard/setting.ts";
import { historyDelete } from "../../deletion/history/run.ts";
import { askedPurge } from "../../deletion/purge/start-purge.ts";
import { backupRuns } from "../../policies/backups/runs.ts";
import { policyRuns } from "../../policies/runs.ts";

/** Every action that can run in the background. */
export const runKinds: readonly RunKind[] = [
  backgroundDelete,
  askedPurge,
  loosenGuard,
  historyDelete,
  ...cleanupRuns,
  ...policyRuns,
  ...backupRuns,
];

/** A run that the actor can see, with its kind. */
export async function findRun(
  services: Services,
  actor: ProjectActor,
  id: string,
): Promise<{ row: RunRow; kind: RunKind }> {
  const row = await loadRun(services, (await readRun(services, actor, id)).id);
  const kind = row && findKind(runKinds, row);
  if (!kind) throw notFound("operation");
  return { row, kind };
}
