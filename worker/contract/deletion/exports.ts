import { z } from "zod";
import { timestamp } from "../fields.ts";

export const deviceExport = z.object({
  status: z.enum(["running", "completed", "failed", "expired", "discarded"]),
  rows_exported: z.record(z.string(), z.int()).describe("Lines so far, for each table that has any"),
  size_bytes: z.int().describe("Compressed"),
  error: z.string().nullable(),
  completed_at: timestamp.nullable(),
  expires_at: timestamp.nullable(),
});
export type DeviceExport = z.output<typeof deviceExport>;
export type ExportStatus = DeviceExport["status"];
