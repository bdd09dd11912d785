import { z } from "zod";
import { runStatus } from "../activity/runs.ts";
import { text } from "../fields.ts";
import { MAX_ID_CHARS } from "../limits.ts";
import { CLEANUP_TYPES } from "./cleanup-values.ts";
import { waitOptions } from "./guard.ts";

const type = z.enum(CLEANUP_TYPES, { error: `must be one of ${CLEANUP_TYPES.join(", ")}` });
const byTable = z.record(z.string(), z.int());

export const cleanupRequest = z.strictObject({
  projectId: text(MAX_ID_CHARS).min(1),
  type,
  dry_run: z.boolean().default(false),
  ...waitOptions,
});

const outcome = z.object({
  success: z.literal(true),
  message: z.string(),
  deletedCount: z.int().describe("For screens, the sessions that were cleared"),
  type,
  skipped: z.int().describe("Items that stay because their device is on hold"),
  request_id: z.string(),
});

const cleanupResult = outcome.extend({
  operation_id: z.uuid(),
  status: runStatus,
  total_items: z.int().describe("What deletedCount and skipped come to at the end"),
  rows: byTable.describe("By table, so far. The operation's purge counts the devices' history"),
});
export type CleanupResult = z.output<typeof cleanupResult>;

const cleanupPreview = outcome.extend({
  dry_run: z.literal(true),
  rows: byTable.describe("By table, the devices' history included"),
  rows_unlinked: byTable.describe("Rows that would stay and lose their device or session"),
  background: z.boolean().describe("Whether the cleanup would answer 202"),
});
export type CleanupPreview = z.output<typeof cleanupPreview>;

export const cleanupResponse = z.union([cleanupResult, cleanupPreview]);

const tally = z.object({ count: z.int(), on_hold: z.int().describe("Of these, how many a hold protects") });
export type Tally = z.output<typeof tally>;

export const cleanupCounts = z.record(type, tally);
export type CleanupCounts = z.output<typeof cleanupCounts>;
export type CleanupRequest = z.output<typeof cleanupRequest>;
