import { z } from "zod";
import { instant, nextCursor, text } from "../fields.ts";
import { deviceTargets, targetChecks } from "../fleet/selections.ts";
import { SKIP_REASONS, type SkipReason } from "../fleet/values.ts";
import { MAX_IDEMPOTENCY_KEY_CHARS } from "../limits.ts";
import { waitOptions } from "./guard.ts";

export const deleteOptions = z.strictObject({
  ...targetChecks,
  expected_holds: z
    .string()
    .regex(/^[0-9a-f]{64}$/, { error: "must be the holds of a dry run" })
    .nullish()
    .describe(
      "A dry run's holds. It is 409 if they have changed, and those devices stay even if released later",
    ),
  purge_history: z.boolean().default(true),
  dry_run: z.boolean().default(false).describe("Count what would go, and change nothing"),
  export: z
    .boolean()
    .default(false)
    .describe("Write the devices and their history to a file before the purge"),
  spare_checked_in: z
    .boolean()
    .nullable()
    .default(null)
    .describe(
      "Skip devices that were seen after selected_at. By default, a delete with not_before skips those seen while it waits",
    ),
  selected_at: instant.nullish().describe("When the devices were chosen. A selection knows this itself"),
  ...waitOptions,
});

export const bulkDeleteRequest = deviceTargets.safeExtend(deleteOptions.shape);
export type BulkDeleteRequest = z.output<typeof bulkDeleteRequest>;

export const idempotencyHeaders = z.object({
  "idempotency-key": text(MAX_IDEMPOTENCY_KEY_CHARS).min(1).optional(),
});

export const deleteDeviceQuery = z.strictObject({
  purge_history: z.enum(["true", "false"]).default("true"),
  ...waitOptions,
});

export const bulkDeleteResponse = z.object({
  deleted: z.int(),
  skipped: z.int(),
  request_id: z.string(),
  operation_id: z.uuid(),
  errors: z.array(
    z.object({
      id: z.string(),
      reason: z.enum(Object.keys(SKIP_REASONS) as [SkipReason, ...SkipReason[]]),
      detail: z.string().optional().describe("For on_hold, the hold's reason"),
    }),
  ),
});
export type BulkDeleteResponse = z.output<typeof bulkDeleteResponse>;

export const deletePreview = bulkDeleteResponse.omit({ operation_id: true }).extend({
  dry_run: z.literal(true),
  sample_aliases: z.array(z.string()).describe("Some of the devices that would go"),
  on_hold: z.int(),
  holds: z
    .string()
    .nullable()
    .describe("Stands for the devices on hold, if any are. Send it as expected_holds"),
  checked_in: z.int().describe("Devices seen after selected_at, spared or not"),
  rows: z.record(z.string(), z.int()).describe("What the purge would delete from each history table"),
});
export type DeletePreview = z.output<typeof deletePreview>;

export const deletedDeviceList = z.object({
  devices: z.array(z.object({ id: z.uuid(), alias: z.string() })),
  next_cursor: nextCursor,
});
export type DeletedDeviceList = z.output<typeof deletedDeviceList>;
