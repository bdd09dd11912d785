import { z } from "zod";
import { isUuid, text, timestamp } from "../fields.ts";
import { MAX_EXCLUDED_IDS, MAX_HOLD_REASON_CHARS, MAX_ID_CHARS, MAX_PAGE_ROWS } from "../limits.ts";
import { deviceFilter } from "./devices.ts";

export const selectionRequest = z.strictObject({ filter: deviceFilter });

export const unusedTagList = z
  .array(z.string())
  .optional()
  .describe("Those of not_tag that no device has. They spare nothing, so check their spelling");

export const selection = z.object({
  selection_id: z.string(),
  total_count: z.int(),
  expires_at: timestamp,
  sample_aliases: z.array(z.string()),
  unused_tags: unusedTagList,
});
export type Selection = z.output<typeof selection>;

// A mistyped exclusion is refused, not skipped: skipping it would delete the device it meant to spare.
export const deviceId = z.string().refine(isUuid, { error: "must be a device id" }).toLowerCase();
const excludeIds = z.array(deviceId).max(MAX_EXCLUDED_IDS);

export const selectionSummaryRequest = z.strictObject({
  exclude_ids: excludeIds.default([]),
  check_ids: z.array(deviceId).max(MAX_PAGE_ROWS).default([]),
});

/** The count and samples after exclusions. */
export const selectionSummary = selection.extend({
  members: z.array(z.uuid()).describe("Those of check_ids that were frozen into the selection"),
});
export type SelectionSummary = z.output<typeof selectionSummary>;

const targetFields = {
  device_ids: z.array(text(MAX_ID_CHARS)).min(1, { error: "must name at least one device" }).nullish(),
  selection_id: text(MAX_ID_CHARS).min(1).nullish(),
};

export const targetChecks = { exclude_ids: excludeIds.default([]), expected_count: z.int().min(0).nullish() };

/** Which devices a request addresses. */
export const deviceTargets = z
  .strictObject({ ...targetFields, ...targetChecks })
  .refine((body) => !body.device_ids !== !body.selection_id, {
    error: "send exactly one of device_ids and selection_id",
  });
export type DeviceTargets = z.output<typeof deviceTargets>;

export const holdRequest = deviceTargets.safeExtend({
  reason: text(MAX_HOLD_REASON_CHARS).trim().min(1, { error: "must not be empty" }),
});

export const holdResponse = z.object({
  changed: z.int(),
  unchanged: z.int().describe("Already so, or not in this project"),
});
export type HoldResponse = z.output<typeof holdResponse>;
