import { and, eq, getTableColumns, gte, lt, type SQL, sql } from "drizzle-orm";
import type { AuditFilter } from "../../../contract/activity/audit.ts";
import { auditLog } from "../../../db/schema/operations.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import type { Services } from "../../../platform/services.ts";
import { aboutDevice } from "./by-device.ts";

const { project_id: _, ...columns } = getTableColumns(auditLog);
export const entryColumns = columns;

/** Selects ids, among which are those of the newest `limit` matching entries that pass `before`. */
export type Search = (before: SQL | undefined, limit: number) => SQL;

export async function searchAudit(
  { db }: Services,
  actor: ProjectActor,
  filter: AuditFilter,
): Promise<Search> {
  const matches = and(
    filter.id ? eq(auditLog.id, filter.id) : undefined,
    filter.request_id ? eq(auditLog.request_id, filter.request_id) : undefined,
    filter.event ? eq(auditLog.event, filter.event) : undefined,
    filter.admin_id ? eq(auditLog.admin_id, filter.admin_id) : undefined,
    filter.actor ? sql`lower(${auditLog.actor_name}) = lower(${filter.actor})` : undefined,
    filter.from ? gte(auditLog.created_at, filter.from) : undefined,
    filter.to ? lt(auditLog.created_at, filter.to) : undefined,
  );
  if (filter.device) {
    const about = await aboutDevice(db, actor.projectId, filter.device);
    return (before) => sql`select id from audit_log where ${and(about, matches, before)}`;
  }
  // With `=`, the planner would drop the project from the order, and might then walk the primary key
  // through every project's entries. Changes to users belong to no project.
  const owners = [
    sql`project_id = any(array[${actor.projectId}::uuid])`,
    ...(actor.scopes.includes("user_manage") ? [sql`project_id is null`] : []),
  ];
  return (before, limit) =>
    sql.join(
      owners.map(
        (owner) => sql`(
          select id from audit_log where ${and(owner, matches, before)} order by project_id desc, id desc limit ${limit})`,
      ),
      sql` union all `,
    );
}
