import { sql } from "drizzle-orm";
import { z } from "zod";
import { queryRows } from "../../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import type { Settings } from "../../../platform/settings.ts";
import { seal, unseal } from "./sealed.ts";
import type { SessionUser } from "./session-token.ts";

const TICKET_SECONDS = 600;
const TICKET = { purpose: "/sso-ticket", claims: z.object({ issuer: z.string(), subject: z.string() }) };

/** Who the provider says someone is. No name or e-mail address counts, as people can change those. */
export type SsoIdentity = z.output<typeof TICKET.claims>;

/** Proof of an identity that is nobody's yet, to be sent along with an account's password. */
export function issueTicket(settings: Settings, { issuer, subject }: SsoIdentity): Promise<string> {
  return seal(settings, TICKET, { issuer, subject }, TICKET_SECONDS);
}

export async function readTicket(settings: Settings, ticket: string): Promise<SsoIdentity> {
  const identity = await unseal(settings, TICKET, ticket);
  if (!identity) throw new ApiError("AuthError", "That took too long. Start single sign-on again.");
  return identity;
}

export function explainTakenIdentity(error: unknown): never {
  if (!hasSqlState(error, SQLSTATE.uniqueViolation, "users_sso")) throw error;
  throw new ApiError(
    "Conflict",
    "That single sign-on account belongs to another user here. Sign in as that user, or use another account.",
  );
}

/** For a user who has just given their password. It never replaces an identity of the same provider. */
export async function connectIdentity(
  services: Services,
  user: SessionUser,
  { issuer, subject }: SsoIdentity,
): Promise<void> {
  const author = { userId: user.id, username: user.username };
  const entries = await queryRows(
    services.db,
    sql`
      with connected as (
        update users set sso_issuer = ${issuer}, sso_subject = ${subject}
        where id = ${user.id} and session_epoch = ${user.session_epoch} and sso_issuer is distinct from ${issuer}
        returning id as user_id, username, sso_issuer as issuer, sso_subject as subject
      )
      ${auditEntry(services, author, "user.sso.connected", sql`to_jsonb(connected)`, sql`from connected`)}`,
  ).catch(explainTakenIdentity);
  if (entries.length === 0)
    throw new ApiError(
      "Conflict",
      "This user has a single sign-on account already. Use that one, or ask an admin for a sign-in link.",
    );
}
