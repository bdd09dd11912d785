import { ArchiveRestore, DatabaseBackup } from "lucide";
import { lazy } from "solid-js";
import type { RunSummary } from "../../../../worker/contract/activity/runs.ts";
import type { Feature } from "../../../registry.ts";
import { counted } from "../../../ui/format.ts";
import { DELETE, itemEvent, itemRun, POLICY, RESTORE, successes, VERSION, type Verbs } from "../wording.ts";
import { BACKUP_SET, RESTORE_RUN } from "./labels.ts";

const scope = "policies.read";
const EXPORT: Verbs = ["Export", "Exporting", "Exported"];
const SetLink = lazy(() => import("./set-link.tsx"));

const backingUp = {
  running: "Backing up",
  actions: SetLink,
  completed: (run: RunSummary) =>
    run.failed > 0 || run.params.retry_of
      ? `Backup completed: ${successes(run)}`
      : `Backup Set '${run.params.backup_name}' created (${counted(run.succeeded, ["item", "items"])})`,
};

export const backups: Feature = {
  routes: [
    { path: "/backup-sets", scope, component: lazy(() => import("./backup-sets-page.tsx")) },
    { path: "/backup-sets/:id", scope, component: lazy(() => import("./backup-set-page.tsx")) },
    { path: "/restore-runs", scope, component: lazy(() => import("./restore-runs-page.tsx")) },
  ],
  nav: [
    { section: "Configuration", label: "Backup sets", path: "/backup-sets", icon: DatabaseBackup, scope },
    { section: "Configuration", label: "Restore runs", path: "/restore-runs", icon: ArchiveRestore, scope },
  ],
  runs: {
    ...itemRun("policies.export", POLICY, EXPORT, backingUp),
    ...itemRun("policy_versions.export", VERSION, EXPORT, backingUp),
    ...itemRun("backup_sets.delete", BACKUP_SET, DELETE),
    ...itemRun("backup_sets.archive", BACKUP_SET, ["Archive", "Archiving", "Archived"]),
    ...itemRun("backup_sets.unarchive", BACKUP_SET, ["Unarchive", "Unarchiving", "Unarchived"]),
    ...itemRun("backup_sets.restore", POLICY, RESTORE, { manner: " from the backup", actions: SetLink }),
    ...itemRun("restore_runs.delete", RESTORE_RUN, DELETE),
    ...itemRun("restore_runs.rerun", RESTORE_RUN, ["Rerun", "Restarting", "Restarted"]),
    ...itemRun("restore_runs.cancel", RESTORE_RUN, ["Cancel", "Cancelling", "Cancelled"]),
  },
  auditEvents: {
    "policies.bulk_exported": itemEvent("Policies exported", "Exported", POLICY),
    "policy_versions.bulk_exported": itemEvent("Versions exported", "Exported", VERSION),
    "backup_sets.bulk_deleted": itemEvent("Backup sets deleted", "Deleted", BACKUP_SET, "danger"),
    "backup_sets.bulk_archived": itemEvent("Backup sets archived", "Archived", BACKUP_SET),
    "backup_sets.bulk_unarchived": itemEvent("Backup sets unarchived", "Unarchived", BACKUP_SET),
    "backup_sets.bulk_restored": itemEvent("Backup restored", "Restored", POLICY),
    "restore_runs.bulk_deleted": itemEvent("Restore runs deleted", "Deleted", RESTORE_RUN, "danger"),
    "restore_runs.bulk_rerun": itemEvent("Restores rerun", "Restarted", RESTORE_RUN),
    "restore_runs.bulk_cancelled": itemEvent("Restores cancelled", "Cancelled", RESTORE_RUN),
  },
};
