import { z } from "zod";
import { instant, integer, nextCursor, pageQuery, text, timestamp, unsettable } from "../fields.ts";
import { MAX_NAME_CHARS } from "../limits.ts";

const auditFilter = z.strictObject({
  id: unsettable(integer(1, Number.MAX_SAFE_INTEGER)),
  request_id: unsettable(text(MAX_NAME_CHARS).trim()),
  event: unsettable(text(MAX_NAME_CHARS).trim()),
  admin_id: unsettable(integer(1, 2 ** 31 - 1)),
  actor: unsettable(text(MAX_NAME_CHARS).trim()).describe("A username, in any case"),
  device: unsettable(text(MAX_NAME_CHARS).trim()).describe(
    "The id or a whole alias of a live or deleted device",
  ),
  from: unsettable(instant),
  to: unsettable(instant).describe("Exclusive"),
});
export type AuditFilter = z.output<typeof auditFilter>;

export const auditQuery = auditFilter.extend(pageQuery);

export const auditExportQuery = auditFilter.extend({
  format: unsettable(z.enum(["csv", "ndjson"])).describe("csv unless given"),
});

export const auditEntry = z.object({
  id: z.int(),
  event: z.string(),
  admin_id: z.int().nullable(),
  actor_name: z.string(),
  request_id: z.string(),
  created_at: timestamp,
  details: z.record(z.string(), z.unknown()),
});
export type AuditEntry = z.output<typeof auditEntry>;

export const auditList = z.object({ entries: z.array(auditEntry), next_cursor: nextCursor });
export type AuditList = z.output<typeof auditList>;
