import { type SQL, sql } from "drizzle-orm";
import type { Actor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";

/**
 * Opens each transaction that changes who is an admin or an owner. Such changes are rare, so they all
 * take turns, and the statement after the lock sees what the one before left.
 */
export const lockAccounts = sql`select pg_advisory_xact_lock(hashtextextended('accounts', 0))`;

/** The access rule ran before the lock, and the actor may have lost their place while they waited. */
export function isStillAdmin({ userId }: Actor): SQL {
  return sql`exists (select from users where id = ${userId} and is_active and role = 'SOFTWARE_ADMIN')`;
}

export function accessLost(): ApiError {
  return new ApiError("Forbidden", "Your own role changed meanwhile, so nothing was changed.");
}
