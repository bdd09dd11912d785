import { sql } from "drizzle-orm";
import { loginRequest, loginResponse } from "../../../contract/access/auth.ts";
import { users } from "../../../db/schema/accounts.ts";
import { ApiError } from "../../../platform/errors.ts";
import { verifyPassword } from "../../../platform/passwords.ts";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { refuseOtherOrigins } from "./origin.ts";
import { startSession } from "./session-token.ts";

const WINDOW_SECONDS = 300;

/**
 * Attempts are counted before the password is checked, so parallel guesses cannot outrun the limit.
 * The tightest limit is by address too, so that one stranger cannot lock a user out.
 */
async function throttle(
  services: Services,
  username: string,
  address: string,
): Promise<() => Promise<unknown>> {
  const limits = [
    { key: `login:both:${address}:${username}`, attempts: 10 },
    { key: `login:address:${address}`, attempts: 100 },
    { key: `login:user:${username}`, attempts: 50 },
  ];
  const refunds: (() => Promise<void>)[] = [];
  for (const limit of limits) {
    refunds.push(
      await spendAttempt(services, { ...limit, windowSeconds: WINDOW_SECONDS, noun: "failed logins" }),
    );
  }
  return () => Promise.all(refunds.map((refund) => refund()));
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
    const address = request.headers.get("cf-connecting-ip") ?? "unknown";
    const refund = await throttle(services, body.username.toLowerCase(), address);

    const [user] = await db
      .select()
      .from(users)
      .where(sql`lower(${users.username}) = lower(${body.username})`);
    const matches = await verifyPassword(body.password, user?.password_hash);
    if (!user || !matches || !user.is_active) {
      // Not the typed name: people type their password into that field.
      log.warn("auth.login.failed", { admin_id: user?.id ?? null });
      throw new ApiError("AuthError", "The username or password is wrong, or the account is deactivated.");
    }

    await Promise.all([
      refund(),
      db.execute(sql`update users set last_login_at = now() where id = ${user.id}`),
    ]);
    log.info("auth.login.succeeded", { admin_id: user.id });
    return startSession(settings, request, user);
  },
});
