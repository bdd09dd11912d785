import { z } from "zod";
import { runStatus } from "../activity/runs.ts";
import { timestamp } from "../fields.ts";

export const RECEIPT_FORMAT = "fleetsweep-receipt/1";
export const DEVICE_RECEIPT_FORMAT = "fleetsweep-device-receipt/1";

export const receipt = z.object({
  format: z.literal(RECEIPT_FORMAT),
  operation_id: z.uuid(),
  request_id: z.string(),
  project: z.object({ id: z.uuid(), name: z.string() }),
  requested_by: z.object({ user_id: z.int().nullable(), name: z.string() }),
  reason: z.string().optional(),
  approved_by: z.string().optional(),
  approved_at: timestamp.optional(),
  requested_at: timestamp,
  deleted_at: timestamp,
  verified_at: timestamp.describe("When a separate check found zero rows"),
  status: runStatus.describe("Of the delete. One that was cancelled or failed covers the devices it reached"),
  deleted: z.int(),
  skipped: z.int(),
  devices: z
    .array(z.object({ id: z.uuid(), alias: z.string() }))
    .nullable()
    .describe("Null above 10,000 devices; devices_sha256 then vouches for the separate list"),
  devices_sha256: z.string().describe("Of the file at /receipt/devices"),
  rows_deleted: z.record(z.string(), z.int()),
  other_rows_deleted: z
    .record(z.string(), z.int())
    .optional()
    .describe("What the same cleanup removed that is not known to have been these devices'"),
  not_covered: z.array(z.string()),
  key_id: z.string(),
  signature: z.string().describe("Ed25519 over the other fields as RFC 8785 JSON, in base64"),
});
export type Receipt = z.output<typeof receipt>;

export const deviceReceipt = receipt
  .omit({
    status: true,
    deleted: true,
    skipped: true,
    devices: true,
    devices_sha256: true,
    rows_deleted: true,
    other_rows_deleted: true,
  })
  .extend({
    format: z.literal(DEVICE_RECEIPT_FORMAT),
    device: z.object({ id: z.uuid(), alias: z.string() }),
    reason: z.string().optional().describe("Only if the delete was of this device alone"),
  });
export type DeviceReceipt = z.output<typeof deviceReceipt>;

const publicKey = z.object({ key_id: z.string(), public_key: z.string().describe("PEM") });

export const receiptKey = publicKey.extend({
  algorithm: z.literal("Ed25519"),
  retired_keys: z.array(publicKey).describe("What these signed stays valid"),
});
export type ReceiptKey = z.output<typeof receiptKey>;
