import { type SQL, sql } from "drizzle-orm";
import { LINK_DAYS } from "../../../contract/access/values.ts";
import { ApiError } from "../../../platform/errors.ts";
import { randomSecret, sha256 } from "../../../platform/secrets.ts";

export const signInPage = (request: Request): string => new URL("/console/login", request.url).href;

/** The token is in the fragment, which a browser sends to no server, so it reaches no log. */
export function newLink(request: Request): { id: string; url: string; expires_at: string; hash: string } {
  const token = randomSecret();
  return {
    id: crypto.randomUUID(),
    url: `${signInPage(request)}#invitation=${token}`,
    expires_at: new Date(Date.now() + LINK_DAYS * 86_400_000).toISOString(),
    hash: sha256(token),
  };
}

/** Ends an insert that may meet an earlier link for the same person, which then stops working. */
export const replaceEarlier: SQL = sql`
  do update set (id, token_hash, username, role, session_epoch, invited_by, key_id, expires_at, created_at) = (
    excluded.id, excluded.token_hash, excluded.username, excluded.role, excluded.session_epoch,
    excluded.invited_by, excluded.key_id, excluded.expires_at, now())`;

/** About a row of `invitations`. A link is worth no more than its maker could still do. */
export const isOpen: SQL = sql`(
  invitations.expires_at > now()
  and exists (
    select from users maker
    where maker.id = invitations.invited_by and maker.is_active and (maker.role = 'SOFTWARE_ADMIN' or exists (
      select from project_members m join projects on projects.id = m.project_id
      where m.project_id = invitations.project_id and m.user_id = maker.id and m.role = 'owner' and not is_personal)))
  and (invitations.project_id is not null or exists (
    select from users holder
    where holder.id = invitations.user_id and holder.is_active and holder.session_epoch = invitations.session_epoch)))`;

export function linkGone(): ApiError {
  return new ApiError("NotFound", "This link was used, was revoked or has expired. Ask for a new one.");
}
