import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { BRAKE_DAYS } from "../../../contract/deletion/rule-values.ts";
import type { AuditEvent } from "../../../contract/events.ts";
import { textArray } from "../../../db/client.ts";
import type { RunRow } from "../../../engine/runs/kind.ts";

/** What can hand a device to a rule that someone else wrote. */
const STEERING: AuditEvent[] = [
  "device.tags.changed",
  "device.imported",
  "device.hold.released",
  "cleanup.rule.created",
  "cleanup.rule.changed",
  "cleanup.rule.deleted",
];

/** Whether this user may have chosen the devices of a rule's delete, and so be its real requester. */
export function hasSteered(userId: number, { project_id, resource, params, created_at }: RunRow): SQL {
  const { rule_id } = z.object({ rule_id: z.string().optional() }).parse(params);
  if (resource !== "devices" || !rule_id) return sql`false`;
  return sql`exists (
    select from audit_log
    where project_id = ${project_id} and admin_id = ${userId} and event = any(${textArray(STEERING)})
      and created_at > ${created_at}::timestamptz - make_interval(days => ${BRAKE_DAYS}))`;
}
