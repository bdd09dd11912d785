/** Every scope, with the words that the console and the API reference show for it. */
export const SCOPE_LABELS = {
  device_read: "See devices and their history",
  device_manage: "Delete, hold and import devices, issue their tokens and send them commands",
  device_enroll: "Enrol devices",
  ingest: "Send telemetry; reads nothing",
  telemetry_read: "Read app traces, logs, sessions and crashes",
  data_cleanup: "Clean up project data and manage cleanup rules",
  export_read: "Download the exports of deleted devices",
  "policies.read": "See policies, their versions, backup sets and restore runs",
  "policies.write": "Write and import policies",
  "policies.delete": "Delete policies locally, and bring them back",
  "policies.force_delete": "Delete policies for good",
  "policies.sync": "Sync policies from Intune",
  "policy_versions.delete": "Delete one old policy version",
  "policy_versions.prune": "Delete old policy versions in bulk",
  "backup_sets.create": "Export policies and versions to a backup set",
  "backup_sets.archive": "Archive backup sets, and bring them back",
  "backup_sets.delete": "Delete backup sets",
  "restore_runs.create": "Start, rerun and cancel restores",
  "restore_runs.delete": "Delete restore runs",
  "intune.manage": "Connect and disconnect Microsoft Intune",
  audit_read: "Read the audit log",
  metrics_read: "Read metrics",
  key_manage: "Create and revoke API keys",
  project_create: "Create projects",
  project_manage: "Rename the project and manage its members and webhooks",
  user_manage: "Manage users",
} as const;

export type Scope = keyof typeof SCOPE_LABELS;
export const SCOPES = Object.keys(SCOPE_LABELS) as [Scope, ...Scope[]];

export const USER_ROLES = ["SOFTWARE_ADMIN", "USER"] as const;
export type UserRole = (typeof USER_ROLES)[number];

export const PROJECT_ROLES = ["owner", "operator", "viewer"] as const;
export type ProjectRole = (typeof PROJECT_ROLES)[number];

const VIEWER: readonly Scope[] = [
  "device_read",
  "telemetry_read",
  "policies.read",
  "audit_read",
  "metrics_read",
  "key_manage",
  "project_create",
];
const OPERATOR: readonly Scope[] = [
  ...VIEWER,
  "device_manage",
  "device_enroll",
  "ingest",
  "export_read",
  "policies.write",
  "policies.delete",
  "policies.sync",
  "backup_sets.create",
  "backup_sets.archive",
  "restore_runs.create",
  "restore_runs.delete",
];
const OWNER: readonly Scope[] = SCOPES.filter((scope) => scope !== "user_manage");

const ROLE_SCOPES: Record<ProjectRole, readonly Scope[]> = {
  owner: OWNER,
  operator: OPERATOR,
  viewer: VIEWER,
};

/** What a user holds in a project. A key holds no more than this, whatever it was given. */
export function scopesOf(role: UserRole, projectRole: ProjectRole | null): readonly Scope[] {
  if (role === "SOFTWARE_ADMIN") return SCOPES;
  return projectRole ? ROLE_SCOPES[projectRole] : [];
}

/** Any one of a resource's scopes shows its runs, so a script can follow the run that it started. */
export const RUN_SCOPES = {
  devices: ["device_read", "device_manage"],
  guard: ["device_read", "project_manage"],
  cleanup: ["data_cleanup", "telemetry_read"],
  policies: [
    "policies.read",
    "policies.delete",
    "policies.force_delete",
    "policies.sync",
    "backup_sets.create",
  ],
  policy_versions: ["policies.read", "policy_versions.prune", "backup_sets.create"],
  backup_sets: ["policies.read", "backup_sets.archive", "backup_sets.delete", "restore_runs.create"],
  restore_runs: ["policies.read", "restore_runs.create", "restore_runs.delete"],
} as const satisfies Record<string, readonly Scope[]>;

export type RunResource = keyof typeof RUN_SCOPES;
export const RUN_RESOURCES = Object.keys(RUN_SCOPES) as [RunResource, ...RunResource[]];
