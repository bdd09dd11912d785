import { sql } from "drizzle-orm";
import { SCOPES } from "../../../contract/scopes.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import type { Actor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { mayDelegate } from "../auth/delegation.ts";

/** A login, or a key with every scope and no expiry. Only these may make, change or open an admin's account. */
export function hasFullPower(services: Services, actor: Actor): Promise<boolean> {
  return mayDelegate(services, actor, SCOPES);
}

/** `action` begins the sentence: "Setting a password". */
export function needsFullPower(action: string): ApiError {
  return new ApiError("Forbidden", `${action} needs a login, or a key with every scope and no expiry.`);
}

/** About the user `u`. True only until the transaction ends, and only under `lockAccounts`. */
export const isLastAdmin = sql`(
  u.is_active and u.role = 'SOFTWARE_ADMIN'
  and not exists (select from users other where other.id <> u.id and other.is_active and other.role = u.role))`;

export function userNotFound(): ApiError {
  return new ApiError("NotFound", "There is no such user. Check the id.");
}

export function explainTakenName(error: unknown): never {
  if (!hasSqlState(error, SQLSTATE.uniqueViolation, "users_username")) throw error;
  throw new ApiError("Conflict", "That username is taken, perhaps in another case. Choose another.");
}
