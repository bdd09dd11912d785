import { and, desc, eq, sql } from "drizzle-orm";
import { invitationList } from "../../../contract/access/invitations.ts";
import { idParams, ok } from "../../../contract/fields.ts";
import { queryRows } from "../../../db/client.ts";
import { invitations, users } from "../../../db/schema/accounts.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { notFound } from "../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../platform/input.ts";
import { route } from "../../../platform/route.ts";
import { isOpen } from "../auth/one-time-links.ts";

export const listInvitations = route({
  method: "GET",
  path: "/admin/invitations",
  summary: "List the project's open invitations, newest first",
  access: "project_manage",
  response: invitationList,
  async handle({ services: { db }, actor }) {
    const { id, username, role, expires_at, created_at } = invitations;
    const found = await db
      .select({ id, username, role, invited_by: users.username, expires_at, created_at })
      .from(invitations)
      .innerJoin(users, eq(users.id, invitations.invited_by))
      .where(and(eq(invitations.project_id, actor.projectId), isOpen))
      .orderBy(desc(created_at));
    return { invitations: found.flatMap(({ role, ...rest }) => (role ? { ...rest, role } : [])) };
  },
});

export const revokeInvitation = route({
  method: "DELETE",
  path: "/admin/invitations/:id",
  summary: "Revoke an invitation",
  access: "project_manage",
  params: idParams,
  response: ok,
  async handle({ services, actor, params }) {
    const entries = await queryRows(
      services.db,
      sql`
        with revoked as (
          delete from invitations
          where id = ${uuidOrNotFound(params.id, "invitation")} and project_id = ${actor.projectId}
          returning id as invitation_id, username, role
        )
        ${auditEntry(services, actor, "invitation.revoked", sql`to_jsonb(revoked)`, sql`from revoked`)}`,
    );
    if (entries.length === 0) throw notFound("invitation");
    return { ok: true as const };
  },
});
