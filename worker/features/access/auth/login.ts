import { sql } from "drizzle-orm";
import { type LoginResponse, loginRequest, loginResponse } from "../../../contract/access/auth.ts";
import { onlyRow } from "../../../db/client.ts";
import { users } from "../../../db/schema/accounts.ts";
import { ApiError } from "../../../platform/errors.ts";
import { verifyPassword } from "../../../platform/passwords.ts";
import { type Reply, route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { spendLogin } from "./lock-out.ts";
import { passwordsAreOff } from "./methods.ts";
import { refuseOtherOrigins } from "./origin.ts";
import { type SessionUser, startSession } from "./session-token.ts";
import { connectIdentity, readTicket } from "./sso-identity.ts";

/** How every way of signing in ends. */
export async function admitUser(
  { db, log, settings }: Services,
  request: Request,
  user: SessionUser,
  method: "password" | "sso",
): Promise<Reply<LoginResponse>> {
  await db.execute(sql`update users set last_login_at = now() where id = ${user.id}`);
  log.info("auth.login.succeeded", { admin_id: user.id, method });
  return startSession(settings, request, user);
}

export const login = route({
  method: "POST",
  path: "/api/auth/login",
  summary: "Sign in, for a token and the console's cookie",
  access: "public",
  body: loginRequest,
  response: loginResponse,
  async handle({ services, request, body }) {
    const { db, log, settings } = services;
    refuseOtherOrigins(request);
    const identity = body.sso_ticket && (await readTicket(settings, body.sso_ticket));
    const { user, folded, isRescue } = onlyRow(
      await db
        .select({
          user: users,
          folded: sql<string>`typed.folded`,
          isRescue: sql<boolean | null>`${users.rescue_until} > now()`,
        })
        .from(sql`(select lower(${body.username}) as folded) typed`)
        .leftJoin(users, sql`lower(${users.username}) = typed.folded`),
    );
    const refund = await spendLogin(services, request, folded, user);

    const matches = await verifyPassword(body.password, user?.password_hash);
    if (!user || !matches || !user.is_active || !(settings.PASSWORD_SIGN_IN || isRescue)) {
      // Not the typed name: people type their password into that field.
      log.warn("auth.login.failed", { admin_id: user?.id ?? null });
      if (!settings.PASSWORD_SIGN_IN) throw passwordsAreOff("AuthError");
      throw new ApiError("AuthError", "The username or password is wrong, or the account is deactivated.");
    }

    await refund();
    if (identity) await connectIdentity(services, user, identity);
    return admitUser(services, request, user, "password");
  },
});
