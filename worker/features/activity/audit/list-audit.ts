import { and, eq, getTableColumns, gte, isNull, lt, or, sql } from "drizzle-orm";
import { auditList, auditQuery } from "../../../contract/activity/audit.ts";
import { keyset } from "../../../db/keyset.ts";
import { auditLog } from "../../../db/schema/operations.ts";
import { route } from "../../../platform/route.ts";

const { project_id: _, ...entryColumns } = getTableColumns(auditLog);

export const listAudit = route({
  method: "GET",
  path: "/admin/audit",
  summary: "Search the audit log, newest first",
  access: "audit_read",
  query: auditQuery,
  response: auditList,
  async handle({ services, actor, query }) {
    const paging = keyset({ name: "audit", keys: [auditLog.id], descending: true }, query);
    const found = await services.db
      .select({ ...entryColumns, position: paging.position })
      .from(auditLog)
      .where(
        and(
          or(
            eq(auditLog.project_id, actor.projectId),
            // Changes to users belong to no project, and only those who manage users see them.
            actor.scopes.includes("user_manage") ? isNull(auditLog.project_id) : undefined,
          ),
          query.id ? eq(auditLog.id, query.id) : undefined,
          query.request_id ? eq(auditLog.request_id, query.request_id) : undefined,
          query.event ? eq(auditLog.event, query.event) : undefined,
          query.admin_id ? eq(auditLog.admin_id, query.admin_id) : undefined,
          query.actor ? sql`lower(${auditLog.actor_name}) = lower(${query.actor})` : undefined,
          query.from ? gte(auditLog.created_at, query.from) : undefined,
          query.to ? lt(auditLog.created_at, query.to) : undefined,
          paging.after,
        ),
      )
      .orderBy(paging.orderBy)
      .limit(paging.limit);
    const { rows, next_cursor } = paging.page(found);
    return { entries: rows, next_cursor };
  },
});
