import { and, count, eq, sql } from "drizzle-orm";
import { memberList, memberListQuery } from "../../../contract/access/projects.ts";
import { onlyRow } from "../../../db/client.ts";
import { keyset } from "../../../db/keyset.ts";
import { projectMembers, users } from "../../../db/schema/accounts.ts";
import { route } from "../../../platform/route.ts";

export const listMembers = route({
  method: "GET",
  path: "/admin/members",
  summary: "List the project's members",
  // The audit log names them anyway, and a viewer needs to know which owner to ask.
  access: ["project_manage", "audit_read"],
  query: memberListQuery,
  response: memberList,
  async handle({ services: { db }, actor, query }) {
    const paging = keyset(
      { name: "members", keys: [sql`lower(${users.username})`], descending: false },
      query,
    );
    const inProject = eq(projectMembers.project_id, actor.projectId);
    const [found, counted] = await db.batch([
      db
        .select({
          user_id: users.id,
          username: users.username,
          role: projectMembers.role,
          is_active: users.is_active,
          position: paging.position,
        })
        .from(projectMembers)
        .innerJoin(users, eq(users.id, projectMembers.user_id))
        .where(and(inProject, paging.after))
        .orderBy(paging.orderBy)
        .limit(paging.limit),
      db.select({ total_count: count() }).from(projectMembers).where(inProject),
    ]);
    const { rows, next_cursor } = paging.page(found);
    return { members: rows, ...onlyRow(counted), next_cursor };
  },
});
