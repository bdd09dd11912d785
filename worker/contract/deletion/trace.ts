import { z } from "zod";
import { purgeStatus, runStatus } from "../activity/runs.ts";
import { nextCursor, pageQuery, text, timestamp } from "../fields.ts";

const MAX_TRACED_CHARS = 1000;

export const traceQuery = z.strictObject({
  query: text(MAX_TRACED_CHARS)
    .trim()
    .min(1, { error: "must not be empty" })
    .describe("A whole id, alias, serial or DevEUI, in any case"),
  ...pageQuery,
});

export const tracedDevice = z.object({
  id: z.uuid(),
  alias: z.string(),
  matched_by: z.enum(["id", "alias", "hardware_id", "dev_eui"]),
  operation_id: z.uuid(),
  status: runStatus.describe("Of the operation"),
  deleted_at: timestamp,
  requested_by: z.object({ user_id: z.int().nullable(), name: z.string() }),
  approved_by: z.string().nullable(),
  reason: z.string().nullable(),
  source: z.string().describe("How it was chosen, such as selection, rule, cleanup or restore"),
  purge_status: purgeStatus.nullable(),
  receipt_url: z.string().nullable().describe("Null until the purge is verified"),
  device_receipt_url: z.string().nullable().describe("The receipt that names this device alone"),
  returned: z
    .enum(["refused", "undone"])
    .nullable()
    .describe("Set while the device exists because a database restore brought it back"),
});
export type TracedDevice = z.output<typeof tracedDevice>;

export const traceList = z.object({ devices: z.array(tracedDevice), next_cursor: nextCursor });
export type TraceList = z.output<typeof traceList>;
