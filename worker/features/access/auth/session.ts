import { and, eq, isNotNull, sql } from "drizzle-orm";
import { sessionResponse } from "../../../contract/access/auth.ts";
import { ok } from "../../../contract/fields.ts";
import { scopesOf } from "../../../contract/scopes.ts";
import { transact } from "../../../db/client.ts";
import { projectMembers, projects, users } from "../../../db/schema/accounts.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { CronTask } from "../../../engine/cron.ts";
import { bearerToken } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import { hasSso, NO_PASSWORD } from "./methods.ts";
import { refuseOtherOrigins } from "./origin.ts";
import { readSessionCookie, signedOut, verifySession } from "./session-token.ts";

export const readSession = route({
  method: "GET",
  path: "/api/auth/session",
  summary: "The signed-in user, with their projects and their scopes in each",
  access: "login",
  response: sessionResponse,
  async handle({ services, actor }) {
    const { db, settings } = services;
    const [found, [account]] = await db.batch([
      db
        .select({ id: projects.id, name: projects.name, role: projectMembers.role })
        .from(projects)
        .leftJoin(
          projectMembers,
          and(eq(projectMembers.project_id, projects.id), eq(projectMembers.user_id, actor.userId)),
        )
        .where(actor.role === "SOFTWARE_ADMIN" ? undefined : isNotNull(projectMembers.role))
        // The console opens the first, which must not be a stranger's choice.
        .orderBy(sql`${projectMembers.is_implied} desc nulls last`, projects.created_at),
      db.select().from(users).where(eq(users.id, actor.userId)),
    ]);
    return {
      user: { user_id: actor.userId, username: actor.username, role: actor.role },
      sign_in: {
        password: settings.PASSWORD_SIGN_IN && account?.password_hash !== NO_PASSWORD,
        sso: hasSso(settings) && Boolean(account?.sso_subject),
      },
      projects: found.map((project) => ({ ...project, scopes: [...scopesOf(actor.role, project.role)] })),
    };
  },
});

export const logout = route({
  method: "POST",
  path: "/api/auth/logout",
  summary: "End the login token that is sent, and remove the console's cookie",
  // Public, so that a cookie which has expired can still be removed.
  access: "public",
  response: ok,
  async handle({ services: { db, settings }, request }) {
    refuseOtherOrigins(request);
    for (const token of new Set([bearerToken(request), readSessionCookie(request)])) {
      const claims = await verifySession(settings, token);
      if (!claims) continue;
      await db.execute(sql`
        insert into ended_logins values (${claims.hash}, to_timestamp(${claims.expiresAtSeconds}))
        on conflict do nothing`);
    }
    return signedOut(request);
  },
});

export const forgetEndedLogins: CronTask = {
  name: "forget-ended-logins",
  // An hour late, as the Worker's clock judges the token and the database's clock this row.
  run: ({ db }) => db.execute(sql`delete from ended_logins where expires_at < now() - interval '1 hour'`),
};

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
    return signedOut(request);
  },
});
