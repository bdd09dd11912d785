import { z } from "zod";
import { deviceExport } from "../deletion/exports.ts";
import { nextCursor, pageQuery, text, timestamp, unsettable } from "../fields.ts";
import { MAX_ID_CHARS, MAX_IDEMPOTENCY_KEY_CHARS } from "../limits.ts";
import { RUN_RESOURCES } from "../scopes.ts";

export const runStatus = z.enum(["pending", "running", "completed", "failed", "aborted", "cancelled"]);
export type RunStatus = z.output<typeof runStatus>;

export const purgeStatus = z
  .enum(["kept", "waiting", "queued", "running", "completed", "failed"])
  .describe("kept: no purge was asked for. waiting: it starts when the export is complete");
export type PurgeStatus = z.output<typeof purgeStatus>;

export const purge = z.object({
  status: purgeStatus,
  rows_deleted: z.record(z.string(), z.int()).describe("Rows so far, for each history table"),
  current_table: z.string().nullable(),
  error: z.string().nullable(),
  verified_at: timestamp.nullable().describe("When a separate check found zero rows"),
});
export type Purge = z.output<typeof purge>;

export const runFailure = z.object({
  id: z.string(),
  reason: z.string(),
  detail: z.string().optional(),
  name: z.string().optional(),
  outcome: z.enum(["failed", "skipped"]).optional(),
});
export type RunFailure = z.output<typeof runFailure>;

export const runSummary = z.object({
  id: z.uuid(),
  resource: z.enum(RUN_RESOURCES),
  action: z.string(),
  params: z.record(z.string(), z.unknown()),
  status: runStatus,
  total_items: z.int(),
  processed_items: z.int(),
  succeeded: z.int(),
  failed: z.int(),
  skipped: z.int(),
  error: z.string().nullable().describe("Why the run, or its latest attempt, failed"),
  user_id: z.int().nullable(),
  actor_name: z.string(),
  request_id: z.string(),
  audit_log_id: z.int().nullable(),
  created_at: timestamp,
  not_before: timestamp.nullable(),
  needs_approval: z.boolean().describe("Whether it is waiting for another person"),
  lapses_at: timestamp.nullable().describe("When that wait ends"),
  approved_by: z.string().nullable(),
  approved_at: timestamp.nullable(),
  started_at: timestamp.nullable().describe("For a delete in the background, when it was let go"),
  finished_at: timestamp.nullable(),
  purge: purge.optional(),
  export_status: deviceExport.shape.status.nullable().describe("For a delete that asked for an export"),
});
export type RunSummary = z.output<typeof runSummary>;

export const run = runSummary.extend({
  operation_id: z.uuid().optional().describe("Its id again, in the answer to a request that has to wait"),
  failures: z.array(runFailure).describe("Items that failed or were skipped"),
});
export type Run = z.output<typeof run>;

export const runListQuery = z.strictObject({
  ...pageQuery,
  resource: unsettable(z.enum(RUN_RESOURCES)),
  state: unsettable(z.enum(["pending", "active", "failed"])).describe(
    "Counts a run's export and purge as part of the run",
  ),
  idempotency_key: unsettable(text(MAX_IDEMPOTENCY_KEY_CHARS)).describe(
    "Finds the run that you started with this Idempotency-Key, if its answer was lost",
  ),
});
export type RunListQuery = z.output<typeof runListQuery>;

export const runList = z.object({ operations: z.array(runSummary), next_cursor: nextCursor });
export type RunList = z.output<typeof runList>;

export const startRunRequest = z
  .strictObject({
    resource: z.enum(RUN_RESOURCES),
    action: text(MAX_ID_CHARS),
    ids: z
      .array(z.union([text(MAX_ID_CHARS), z.int().transform(String)]))
      .min(1, { error: "must name at least one item" })
      .nullish(),
    selection_id: text(MAX_ID_CHARS).min(1).nullish(),
    params: z.record(z.string(), z.unknown()).default({}).describe("The action's own options"),
  })
  .refine((body) => !body.ids !== !body.selection_id, { error: "send exactly one of ids and selection_id" });
export type StartRunRequest = z.output<typeof startRunRequest>;
