import { sql } from "drizzle-orm";
import { queryRows, transact } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { hashPassword } from "../../../platform/passwords.ts";
import type { Services } from "../../../platform/services.ts";
import { lockAccounts } from "../auth/account-lock.ts";
import { NO_PASSWORD } from "../auth/methods.ts";
import { isOpen, linkGone } from "../auth/one-time-links.ts";
import type { SessionUser } from "../auth/session-token.ts";
import { explainTakenIdentity, type SsoIdentity } from "../auth/sso-identity.ts";

/**
 * Uses a link up. It makes the invited user, or opens an existing one, and from then on the given
 * password or identity is that user's only way in.
 */
export async function redeemLink(
  services: Services,
  tokenHash: string,
  way: { password: string } | SsoIdentity,
): Promise<SessionUser & { is_active: boolean }> {
  const open = sql`token_hash = ${tokenHash} and ${isOpen}`;
  // Before the hashing, which a stranger must not be able to ask for.
  const [link] = await queryRows<{ username: string; project_id: string | null }>(
    services.db,
    sql`select username, project_id from invitations where ${open}`,
  );
  if (!link) throw linkGone();
  const credentials =
    "password" in way
      ? sql`${await hashPassword(way.password)}, null, null`
      : sql`${NO_PASSWORD}, ${way.issuer}, ${way.subject}`;
  const details = sql`jsonb_strip_nulls(jsonb_build_object(
    'user_id', person.id, 'username', person.username, 'role', coalesce(link.role, person.role), 'invitation_id', link.id,
    'invited_by', (select username from users where id = link.invited_by),
    'method', ${"password" in way ? "password" : "sso"}::text))`;
  const author = { userId: null, username: link.username };
  const from = sql`from person, link`;
  const change = link.project_id
    ? sql`
        person as (
          insert into users (username, role, password_hash, sso_issuer, sso_subject)
          select username, 'USER', ${credentials} from link
          returning *
        ),
        joined as (
          insert into project_members (project_id, user_id, role) select project_id, person.id, link.role ${from}
        ),
        made as (${auditEntry(services, author, "user.created", sql`${details} || '{"role": "USER"}'`, from)}),
        audited as (${auditEntry(services, { ...author, projectId: link.project_id }, "project.member.added", details, from)})`
    : sql`
        person as (
          update users
          set (password_hash, sso_issuer, sso_subject) = (${credentials}), rescue_until = null,
            session_epoch = session_epoch + 1
          where id = (select user_id from link)
          returning *
        ),
        audited as (${auditEntry(services, author, "user.sign_in_link.used", details, from)})`;

  const [user] = await transact<SessionUser & { is_active: boolean }>(services.db, [
    lockAccounts,
    sql`
      with link as (delete from invitations where ${open} returning *), ${change}
      select id, username, role, session_epoch, is_active from person`,
  ]).catch((error) => {
    if (!hasSqlState(error, SQLSTATE.uniqueViolation, "users_username")) return explainTakenIdentity(error);
    throw new ApiError(
      "Conflict",
      "This username has been taken meanwhile. If it is yours, ask to be added as a member; if not, ask for a new link.",
    );
  });
  if (!user) throw linkGone();
  return user;
}
