import { sql } from "drizzle-orm";
import { createdLink, inviteRequest } from "../../../contract/access/invitations.ts";
import { MAX_OPEN_INVITATIONS } from "../../../contract/access/values.ts";
import { onlyRow, transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { accessLost, isStillAdmin, lockAccounts } from "../auth/account-lock.ts";
import { isOpen, newLink, replaceEarlier } from "../auth/one-time-links.ts";
import { requireGrantable, stillManages } from "../projects/rules.ts";

const REFUSALS = {
  accessLost,
  personal: () =>
    new ApiError(
      "Forbidden",
      "An invitation makes a new user, so in a project that no admin created only an admin can invite. Ask one, or add an existing user.",
    ),
  exists: () =>
    new ApiError("Conflict", "A user has that username. Add them as a member, or choose another name."),
  full: () =>
    new ApiError(
      "Conflict",
      `A project can have ${MAX_OPEN_INVITATIONS} open invitations. Revoke some first.`,
    ),
};

export const createInvitation = route({
  method: "POST",
  path: "/admin/invitations",
  summary: "Invite a new user to the project, by a one-time link that replaces any earlier one for that name",
  access: "project_manage",
  body: inviteRequest,
  statuses: [201],
  response: createdLink,
  async handle({ services, request, actor, body: { username, role } }) {
    await requireGrantable(services, actor, role);
    const { hash, ...link } = newLink(request);
    const details = { invitation_id: link.id, username, role, expires_at: link.expires_at };
    const rows = await transact<{ refusal: keyof typeof REFUSALS | null }>(services.db, [
      lockAccounts,
      sql`
        with judged as (
          select case
            when not ${stillManages(actor)} then 'accessLost'
            when is_personal and not ${isStillAdmin(actor)} then 'personal'
            when exists (select from users where lower(username) = lower(${username})) then 'exists'
            when ${MAX_OPEN_INVITATIONS} <= (
              select count(*) from invitations
              where project_id = p.id and lower(username) <> lower(${username}) and ${isOpen}) then 'full'
          end as refusal
          from projects p where id = ${actor.projectId}
        ),
        invited as (
          insert into invitations (id, token_hash, username, project_id, role, invited_by, key_id, expires_at)
          select ${link.id}, ${hash}, ${username}, ${actor.projectId}, ${role}, ${actor.userId},
            ${actor.key?.id ?? null}, ${link.expires_at}
          from judged where refusal is null
          on conflict (project_id, lower(username)) ${replaceEarlier}
          returning id
        ),
        audited as (${auditEntry(services, actor, "invitation.created", details, sql`from invited`)})
        select refusal from judged`,
    ]);
    const { refusal } = onlyRow(rows);
    if (refusal) throw REFUSALS[refusal]();
    return link;
  },
});
