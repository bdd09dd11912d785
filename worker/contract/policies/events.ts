export const POLICY_AUDIT_EVENTS = [
  "policy.created",
  "policy.updated",
  "policies.imported",
  "policies.bulk_deleted_local",
  "policies.bulk_exported",
  "policies.bulk_force_deleted",
  "policies.bulk_restored",
  "policies.bulk_synced",
  "policy_version.deleted",
  "policy_versions.bulk_pruned",
  "policy_versions.bulk_exported",
  "backup_sets.bulk_deleted",
  "backup_sets.bulk_archived",
  "backup_sets.bulk_unarchived",
  "backup_sets.bulk_restored",
  "restore_runs.bulk_deleted",
  "restore_runs.bulk_rerun",
  "restore_runs.bulk_cancelled",
  "intune.connected",
  "intune.disconnected",
] as const;

export type PolicyLogEvent = "intune.throttled";
