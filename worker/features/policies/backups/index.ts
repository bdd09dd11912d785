import type { Feature } from "../../../engine/feature.ts";
import { downloadBackupSet, listBackupSets, showBackupSet } from "./backup-routes.ts";
import { listRestoreRuns, previewRestore, startRestore } from "./restore-routes.ts";

export const backups: Feature = {
  name: "Backups",
  routes: [listBackupSets, showBackupSet, downloadBackupSet, previewRestore, startRestore, listRestoreRuns],
};
