import { and, eq, isNotNull, sql } from "drizzle-orm";
import { sessionResponse } from "../../../contract/access/auth.ts";
import { ok } from "../../../contract/fields.ts";
import { scopesOf } from "../../../contract/scopes.ts";
import { transact } from "../../../db/client.ts";
import { projectMembers, projects } from "../../../db/schema/accounts.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { Reply, route } from "../../../platform/route.ts";
import { refuseOtherOrigins } from "./origin.ts";
import { sessionCookie } from "./session-token.ts";

export const readSession = route({
  method: "GET",
  path: "/api/auth/session",
  summary: "The signed-in user, with their projects and their scopes in each",
  access: "login",
  response: sessionResponse,
  async handle({ services, actor }) {
    const found = await services.db
      .select({ id: projects.id, name: projects.name, role: projectMembers.role })
      .from(projects)
      .leftJoin(
        projectMembers,
        and(eq(projectMembers.project_id, projects.id), eq(projectMembers.user_id, actor.userId)),
      )
      .where(actor.role === "SOFTWARE_ADMIN" ? undefined : isNotNull(projectMembers.role))
      .orderBy(sql`${projectMembers.role} is null`, projects.created_at);
    return {
      user: { user_id: actor.userId, username: actor.username, role: actor.role },
      projects: found.map((project) => ({ ...project, scopes: [...scopesOf(actor.role, project.role)] })),
    };
  },
});

export const logout = route({
  method: "POST",
  path: "/api/auth/logout",
  summary: "Remove the console's cookie",
  // Public, so that a cookie which has expired can still be removed.
  access: "public",
  response: ok,
  async handle({ request }) {
    refuseOtherOrigins(request);
    return new Reply({ ok: true as const }, { headers: sessionCookie(request, "", 0) });
  },
});

export const logoutEverywhere = route({
  method: "POST",
  path: "/api/auth/logout-everywhere",
  summary: "End every login of yours, this one included. API keys stay",
  access: "login",
  response: ok,
  async handle({ services, request, actor }) {
    await transact(services.db, [
      sql`update users set session_epoch = session_epoch + 1 where id = ${actor.userId}`,
      auditEntry(services, actor, "user.signed_out_everywhere", {
        user_id: actor.userId,
        username: actor.username,
      }),
    ]);
    return new Reply({ ok: true as const }, { headers: sessionCookie(request, "", 0) });
  },
});
