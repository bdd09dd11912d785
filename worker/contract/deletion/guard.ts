import { z } from "zod";
import { instant, integer, text, timestamp } from "../fields.ts";
import { MAX_DELETE_REASON_CHARS, MAX_SELECTION_DEVICES, MAX_WAIT_DAYS } from "../limits.ts";

/** What every delete takes. Neither has a default, so a request without them reads as it always did. */
export const waitOptions = {
  reason: text(MAX_DELETE_REASON_CHARS)
    .trim()
    .nullish()
    .describe("Goes into the operation, the audit log and the receipt, so it outlives the devices"),
  not_before: instant
    .refine((time) => Date.parse(time) <= Date.now() + MAX_WAIT_DAYS * 86_400_000, {
      error: `must be within ${MAX_WAIT_DAYS} days`,
    })
    .nullish()
    .describe("The delete waits until then, and can be reviewed and cancelled meanwhile"),
};
export type WaitOptions = z.output<z.ZodObject<typeof waitOptions>>;

export const pendingDelete = z.object({
  operation_id: z.uuid(),
  status: z.literal("pending"),
  not_before: timestamp.nullable(),
  needs_approval: z.boolean(),
  request_id: z.string(),
});
export type PendingDelete = z.output<typeof pendingDelete>;

export const guardChange = z.strictObject({
  approval_above: z
    .int()
    .min(0)
    .max(MAX_SELECTION_DEVICES)
    .nullable()
    .describe("A delete that would take the last 24 hours past this many devices waits for approval"),
});

export const guard = z.object({
  ...guardChange.shape,
  deleted_last_day: z.int().describe("With the devices that running deletes have yet to reach"),
  pending_change: z
    .object({ ...guardChange.shape, operation_id: z.uuid(), applies_at: timestamp.nullable() })
    .nullable()
    .describe("A looser guard, which applies once it is approved or has waited a day"),
});
export type Guard = z.output<typeof guard>;

export const approveQuery = z.strictObject({
  max_devices: integer(0, Number.MAX_SAFE_INTEGER).optional().describe("409 if more devices would go"),
});

export const review = z.object({
  preview: z
    .object({
      devices: z.int(),
      skipped: z.int().describe("Devices, or for history rows, that would stay"),
      checked_in: z.int().optional().describe("Devices that would go, though seen since the request"),
      rows: z.record(z.string(), z.int()),
    })
    .nullable()
    .describe("What it would delete if it ran now"),
  refusal: z.string().nullable().describe("Why you may not approve it"),
});
export type Review = z.output<typeof review>;
