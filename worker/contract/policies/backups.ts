import { z } from "zod";
import { runStatus, runSummary } from "../activity/runs.ts";
import { name, pageQuery, timestamp, unsettable } from "../fields.ts";
import { counted, incomplete, policyFilter, searchText, versionFilter } from "./policies.ts";
import { defaultBackupName, RESTORE_CHANGES } from "./values.ts";

export const exportParams = z.strictObject({
  backup_name: name.default(defaultBackupName),
  include_assignments: z.boolean().default(false),
});

export const backupSet = z.object({
  id: z.uuid(),
  name: z.string(),
  include_assignments: z.boolean(),
  item_count: z.int(),
  incomplete_count: z.int().describe("Items that are incomplete"),
  operation_id: z.uuid(),
  status: runStatus.describe("That of the export that fills it"),
  failed: z.int().describe("Items that the export could not capture"),
  author_name: z.string(),
  archived_at: timestamp.nullable(),
  created_at: timestamp,
});
export type BackupSet = z.output<typeof backupSet>;

const backupSetFilter = z.strictObject({
  query: searchText,
  state: unsettable(z.enum(["active", "archived"])).describe("The default is active"),
});
export type BackupSetFilter = z.output<typeof backupSetFilter>;

export const backupSetListQuery = backupSetFilter.extend(pageQuery);

export const backupSetList = z.object({ backup_sets: z.array(backupSet), ...counted });

export const restoreRequest = z.strictObject({
  backup_set_id: z.string(),
  include_assignments: z.boolean().optional().describe("The default is true if the set holds assignments"),
});
export type RestoreRequest = z.output<typeof restoreRequest>;

export const restorePreviewQuery = z.strictObject({
  include_assignments: unsettable(z.enum(["true", "false"])),
});

const plannedChange = z.object({
  policy_id: z.uuid(),
  name: z.string(),
  change: z.enum(RESTORE_CHANGES),
  version_id: z.uuid(),
  version: z.int(),
  incomplete,
  current_version_id: z.uuid().nullable(),
  current_version: z.int().nullable(),
});
export type PlannedChange = z.output<typeof plannedChange>;

export const restorePreview = z.object({ include_assignments: z.boolean(), changes: z.array(plannedChange) });
export type RestorePreview = z.output<typeof restorePreview>;

export const restoreRun = runSummary
  .pick({
    id: true,
    status: true,
    total_items: true,
    processed_items: true,
    succeeded: true,
    failed: true,
    skipped: true,
    actor_name: true,
    created_at: true,
    finished_at: true,
  })
  .extend({
    name: z.string().describe("The backup set's name"),
    backup_set_id: z.uuid().describe("The set may have been deleted since"),
    include_assignments: z.boolean(),
    incomplete_count: z.int().describe("Restored versions that are incomplete"),
    rerun_of: z.uuid().nullable(),
  });
export type RestoreRun = z.output<typeof restoreRun>;

const restoreRunFilter = z.strictObject({ query: searchText, status: unsettable(runStatus) });
export type RestoreRunFilter = z.output<typeof restoreRunFilter>;

export const restoreRunListQuery = restoreRunFilter.extend(pageQuery);

export const restoreRunList = z.object({ restore_runs: z.array(restoreRun), ...counted });

const selectionOf = <Resource extends string, Filter extends z.ZodType>(resource: Resource, filter: Filter) =>
  z.strictObject({ resource: z.literal(resource), filter });

export const itemSelectionRequest = z.discriminatedUnion("resource", [
  selectionOf("policies", policyFilter),
  selectionOf("policy_versions", versionFilter),
  selectionOf("backup_sets", backupSetFilter),
  selectionOf("restore_runs", restoreRunFilter),
]);
