import { itemKind } from "../../../engine/runs/items/kind.ts";
import type { RunKind } from "../../../engine/runs/kind.ts";
import { readSelection } from "../selections.ts";
import {
  archiveBackupSets,
  cancelRestoreRuns,
  deleteBackupSets,
  deleteRestoreRuns,
  rerunRestoreRuns,
  unarchiveBackupSets,
} from "./actions.ts";
import { exportPolicies, exportVersions } from "./export.ts";
import { restoreBackup } from "./restore.ts";

export const backupRuns: readonly RunKind[] = [
  ...[exportPolicies, exportVersions].map((action) => itemKind(action, readSelection)),
  ...[
    deleteBackupSets,
    archiveBackupSets,
    unarchiveBackupSets,
    deleteRestoreRuns,
    rerunRestoreRuns,
    cancelRestoreRuns,
  ].map((action) => itemKind(action, readSelection)),
  itemKind(restoreBackup),
];
