import { sql } from "drizzle-orm";
import { createdLink } from "../../../contract/access/invitations.ts";
import { userParams } from "../../../contract/access/users.ts";
import { ok } from "../../../contract/fields.ts";
import { queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { newLink, replaceEarlier } from "../auth/one-time-links.ts";
import { hasFullPower, needsFullPower } from "../users/rules.ts";

export const createSignInLink = route({
  method: "POST",
  path: "/api/settings/users/:user_id/sign-in-link",
  summary: "Make a one-time link with which another user connects single sign-on or chooses a password",
  access: { account: "user_manage" },
  params: userParams,
  statuses: [201],
  response: createdLink,
  async handle({ services, request, actor, params }) {
    if (!(await hasFullPower(services, actor))) throw needsFullPower("Making a sign-in link");
    // A stolen login must not become a lasting way in.
    if (params.user_id === actor.userId && !actor.key)
      throw new ApiError("InvalidRequest", "You cannot make a sign-in link for yourself. Ask another admin.");
    const { hash, ...link } = newLink(request);
    // No lock: whether its maker is still an admin is checked when the link is used.
    const entries = await queryRows(
      services.db,
      sql`
        with made as (
          insert into invitations (id, token_hash, username, user_id, session_epoch, invited_by, key_id, expires_at)
          select ${link.id}, ${hash}, username, id, session_epoch, ${actor.userId}, ${actor.key?.id ?? null},
            ${link.expires_at}
          from users where id = ${params.user_id} and is_active
          on conflict (user_id) ${replaceEarlier}
          returning user_id, username
        )
        ${auditEntry(services, actor, "user.sign_in_link.created", sql`to_jsonb(made)`, sql`from made`)}`,
    );
    if (entries.length === 0)
      throw new ApiError("NotFound", "No active user has that id. Check it, or reactivate them first.");
    return link;
  },
});

export const revokeSignInLink = route({
  method: "DELETE",
  path: "/api/settings/users/:user_id/sign-in-link",
  summary: "Revoke a user's sign-in link",
  access: { account: "user_manage" },
  params: userParams,
  response: ok,
  async handle({ services, actor, params }) {
    const entries = await queryRows(
      services.db,
      sql`
        with revoked as (delete from invitations where user_id = ${params.user_id} returning user_id, username)
        ${auditEntry(services, actor, "user.sign_in_link.revoked", sql`to_jsonb(revoked)`, sql`from revoked`)}`,
    );
    if (entries.length === 0) throw new ApiError("NotFound", "That user has no sign-in link.");
    return { ok: true as const };
  },
});
