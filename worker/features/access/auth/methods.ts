import { type SQL, sql } from "drizzle-orm";
import { ApiError } from "../../../platform/errors.ts";
import { hashPassword } from "../../../platform/passwords.ts";
import type { Settings } from "../../../platform/settings.ts";

/** Not a hash, so no password matches it. */
export const NO_PASSWORD = "!";

export const hasSso = (settings: Settings): boolean =>
  Boolean(settings.OIDC_ISSUER && settings.OIDC_CLIENT_ID);

export function passwordsAreOff(code: "AuthError" | "Forbidden"): ApiError {
  return new ApiError(
    code,
    "Passwords are turned off. Use single sign-on, or a password that `fleetsweep admin create` set in the last day.",
  );
}

/**
 * The assignments that replace a user's password and end their logins. Whoever knew the old one could
 * have connected an identity of their own with it, so that goes too, unless it is the only way in.
 */
export async function replacePassword(settings: Settings, password: string): Promise<SQL> {
  return sql`password_hash = ${await hashPassword(password)}, session_epoch = session_epoch + 1
    ${settings.PASSWORD_SIGN_IN ? sql`, sso_issuer = null, sso_subject = null` : sql``}`;
}
