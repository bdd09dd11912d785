import { eq } from "drizzle-orm";
import type { Scope } from "../../../contract/scopes.ts";
import { apiKeys } from "../../../db/schema/accounts.ts";
import type { Actor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";

/** When the actor's key expires. Null for a login, and for a key that never does. */
export async function keyExpiry({ db }: Services, { key }: Actor): Promise<string | null> {
  if (!key) return null;
  const [found] = await db.select({ at: apiKeys.expires_at }).from(apiKeys).where(eq(apiKeys.id, key.id));
  if (!found) throw new ApiError("AuthError", "This API key has just been revoked.");
  return found.at;
}

/**
 * Whether the credential may give an account these scopes. Whoever holds a key could own that
 * account too, so the key must hold them all itself, and for good, as the account will.
 */
export async function mayDelegate(
  services: Services,
  actor: Actor,
  scopes: readonly Scope[],
): Promise<boolean> {
  const { key } = actor;
  if (!key) return true;
  return scopes.every((scope) => key.scopes.includes(scope)) && (await keyExpiry(services, actor)) === null;
}
