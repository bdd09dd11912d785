import { sql } from "drizzle-orm";
import { auditList, auditQuery } from "../../../contract/activity/audit.ts";
import { keyset } from "../../../db/keyset.ts";
import { auditLog } from "../../../db/schema/operations.ts";
import { route } from "../../../platform/route.ts";
import { entryColumns, searchAudit } from "./search.ts";

export const listAudit = route({
  method: "GET",
  path: "/admin/audit",
  summary: "Search the audit log, newest first",
  access: "audit_read",
  query: auditQuery,
  response: auditList,
  async handle({ services, actor, query }) {
    const paging = keyset({ name: "audit", keys: [auditLog.id], descending: true }, query);
    const search = await searchAudit(services, actor, query);
    const found = await services.db
      .select({ ...entryColumns, position: paging.position })
      .from(auditLog)
      .where(sql`id = any(array(${search(paging.after, paging.limit)}))`)
      .orderBy(paging.orderBy)
      .limit(paging.limit);
    const { rows, next_cursor } = paging.page(found);
    return { entries: rows, next_cursor };
  },
});
