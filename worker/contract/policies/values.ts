/** Closed lists and limits of policies and backups, apart from the schemas so that the console can use them. */
import type { Scope } from "../scopes.ts";

export const POLICY_SOURCES = ["local", "intune"] as const;
export const VERSION_ORIGINS = ["edit", "import", "sync", "restore"] as const;
export const RESTORE_CHANGES = ["update", "undelete", "recreate", "unchanged"] as const;

export type PolicySource = (typeof POLICY_SOURCES)[number];
export type VersionOrigin = (typeof VERSION_ORIGINS)[number];
export type RestoreChange = (typeof RESTORE_CHANGES)[number];

/** Graph's name for a Settings Catalog policy. */
export const CATALOG_TYPE = "deviceManagementConfigurationPolicy";

export const MAX_SETTINGS_BYTES = 256 * 1024;
/** A security baseline has hundreds of settings, and Graph spells each out in half a kilobyte or more. */
export const MAX_CATALOG_BYTES = 1024 * 1024;
export const MAX_POLICY_BODY_BYTES = 2 * 1024 * 1024;
export const MAX_POLICY_FILE_BYTES = 16 * 1024 * 1024;
export const MAX_ASSIGNED_BYTES = 8 * 1024 * 1024;
export const MAX_ASSIGNMENTS = 50;
export const MAX_RUN_ITEMS = 5000;
export const MIN_BATCH_ITEMS = 10;
export const MAX_BATCH_ITEMS = 20;
export const VERSION_RETENTION_DAYS = 90;

export interface ActionTerms {
  scope: Scope;
  /** From this many items the run goes to the queue. Without it, the request does the work. */
  queueFrom?: number;
  /** From this many items the console asks for the word DELETE. Without it, never. */
  confirmFrom?: number;
}

/** Keyed by "resource.action". The server and the console both go by this table. */
export const ACTION_TERMS = {
  "policies.delete": { scope: "policies.delete", queueFrom: 20, confirmFrom: 20 },
  "policies.export": { scope: "backup_sets.create", queueFrom: 20 },
  "policies.force_delete": { scope: "policies.force_delete", queueFrom: 10, confirmFrom: 1 },
  "policies.restore": { scope: "policies.delete", queueFrom: 50 },
  "policies.sync": { scope: "policies.sync", queueFrom: 50 },
  "policy_versions.prune": { scope: "policy_versions.prune", queueFrom: 20, confirmFrom: 20 },
  "policy_versions.export": { scope: "backup_sets.create", queueFrom: 20 },
  "backup_sets.delete": { scope: "backup_sets.delete", queueFrom: 10, confirmFrom: 10 },
  "backup_sets.archive": { scope: "backup_sets.archive" },
  "backup_sets.unarchive": { scope: "backup_sets.archive" },
  "backup_sets.restore": { scope: "restore_runs.create", queueFrom: 20 },
  "restore_runs.delete": { scope: "restore_runs.delete", queueFrom: 20, confirmFrom: 20 },
  "restore_runs.rerun": { scope: "restore_runs.create" },
  "restore_runs.cancel": { scope: "restore_runs.create" },
} as const satisfies Record<string, ActionTerms>;

export type ActionName = keyof typeof ACTION_TERMS;

export function defaultBackupName(): string {
  return `Bulk Export ${new Date().toISOString().slice(0, 10)}`;
}
