import { z } from "zod";
import { instant, isUuid, name, nextCursor, pageQuery, text, timestamp, unsettable } from "../fields.ts";
import { deviceFilter } from "../fleet/devices.ts";
import { jsonObject } from "../lenient.ts";
import { MAX_NAME_CHARS } from "../limits.ts";
import {
  CATALOG_TYPE,
  MAX_ASSIGNMENTS,
  MAX_CATALOG_BYTES,
  MAX_SETTINGS_BYTES,
  POLICY_SOURCES,
  VERSION_ORIGINS,
} from "./values.ts";

const json = z.record(z.string(), z.unknown());

export const searchText = unsettable(text(MAX_NAME_CHARS).trim());
export const uuidText = z.string().refine(isUuid, { error: "must be an id" }).toLowerCase();
export const counted = { total_count: z.int(), next_cursor: nextCursor };

/** A larger number has already lost digits in JSON.parse, so it would not be stored as it was written. */
function hasExactNumbers(value: unknown): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return value === null || typeof value !== "object" || Object.values(value).every(hasExactNumbers);
}

function fitsLimit(settings: Record<string, unknown>): boolean {
  const isCatalog = settings["@odata.type"] === `#microsoft.graph.${CATALOG_TYPE}`;
  const bytes = new TextEncoder().encode(JSON.stringify(settings)).length;
  return bytes <= (isCatalog ? MAX_CATALOG_BYTES : MAX_SETTINGS_BYTES);
}

export const storableSettings = jsonObject.refine(fitsLimit, {
  error: `must have at most ${MAX_SETTINGS_BYTES} bytes as JSON, or ${MAX_CATALOG_BYTES} in a Settings Catalog policy`,
  when: ({ issues }) => issues.length === 0,
});

export const incomplete = z.boolean().describe("It lacks values that Intune withheld or an export left out");
const withheld = z.array(z.string()).describe("The settings whose values are missing");

export const policyDocument = z.strictObject({
  name,
  type: name.describe("Your own word for what the settings mean to an agent, such as wifi"),
  settings: storableSettings.refine(hasExactNumbers, {
    error: "has a number too large to keep exactly; write it as a string",
    when: ({ issues }) => issues.length === 0,
  }),
  assignments: z
    .array(z.strictObject({ filter: deviceFilter }))
    .max(MAX_ASSIGNMENTS)
    .optional()
    .describe("A device gets the policy if any filter matches it. An empty filter matches every device"),
});
export type PolicyDocument = z.output<typeof policyDocument>;

export const policyUpdate = policyDocument.extend({
  expected_version: z.int32().min(1).optional().describe("409 if the policy is at another version"),
});

const assignment = z.object({
  filter: z.record(z.string(), z.union([z.string(), z.int()])).optional(),
  target: json.optional().describe("In place of filter, as Intune gives it"),
});
export type Assignment = z.output<typeof assignment>;

const content = { settings: json, assignments: z.array(assignment), withheld };

export const policySummary = z.object({
  id: z.uuid(),
  name: z.string(),
  type: z.string(),
  source: z.enum(POLICY_SOURCES),
  external_id: z.string().nullable(),
  version: z.int(),
  version_id: z.uuid(),
  assignment_count: z.int(),
  incomplete,
  ignored_at: timestamp.nullable().describe("When it was deleted locally"),
  synced_at: timestamp.nullable(),
  missing_at: timestamp.nullable().describe("When a sync first found it gone from Intune"),
  created_at: timestamp,
  updated_at: timestamp,
});
export type PolicySummary = z.output<typeof policySummary>;

export const policy = policySummary.extend(content);
export type Policy = z.output<typeof policy>;

export const policyFilter = z.strictObject({
  query: searchText.describe("Part of a name or type"),
  type: searchText,
  source: unsettable(z.enum(POLICY_SOURCES)),
  state: unsettable(z.enum(["active", "deleted"])).describe("The default is active"),
});
export type PolicyFilter = z.output<typeof policyFilter>;

export const policyListQuery = policyFilter.extend({
  ...pageQuery,
  sort: unsettable(z.enum(["name", "-name", "updated", "-updated"])),
});

export const policyList = z.object({ policies: z.array(policySummary), ...counted });

export const versionSummary = z.object({
  id: z.uuid(),
  policy_id: z.uuid(),
  version: z.int(),
  name: z.string(),
  type: z.string(),
  origin: z.enum(VERSION_ORIGINS),
  author_name: z.string(),
  is_current: z.boolean(),
  incomplete,
  has_policy: z.boolean().describe("False once its policy has been deleted for good"),
  previous_id: z.uuid().nullable().describe("The newest earlier version that still exists"),
  kept_because: z.string().nullable().describe("Why a prune would skip it"),
  created_at: timestamp,
});
export type VersionSummary = z.output<typeof versionSummary>;

export const policyVersion = versionSummary.extend(content);
export type PolicyVersion = z.output<typeof policyVersion>;

export const versionFilter = z.strictObject({
  query: searchText.describe("Part of a name or type"),
  policy_id: unsettable(uuidText),
  backup_set_id: unsettable(uuidText),
  state: unsettable(z.enum(["current", "superseded", "prunable"])),
  created_before: unsettable(instant),
});
export type VersionFilter = z.output<typeof versionFilter>;

export const versionListQuery = versionFilter.extend(pageQuery);

export const versionList = z.object({ policy_versions: z.array(versionSummary), ...counted });
export type VersionList = z.output<typeof versionList>;

const assignedPolicy = policy
  .pick({
    id: true,
    name: true,
    type: true,
    version: true,
    settings: true,
  })
  .extend({ incomplete: incomplete.optional() });
export type AssignedPolicy = z.output<typeof assignedPolicy>;

export const assignedPolicies = z.object({ policies: z.array(assignedPolicy) });
