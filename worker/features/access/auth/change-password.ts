import { eq, sql } from "drizzle-orm";
import { changePasswordRequest, loginResponse } from "../../../contract/access/auth.ts";
import { queryRows } from "../../../db/client.ts";
import { users } from "../../../db/schema/accounts.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { verifyPassword } from "../../../platform/passwords.ts";
import { spendAttempt } from "../../../platform/rate-limit.ts";
import { route } from "../../../platform/route.ts";
import { replacePassword } from "./methods.ts";
import { startSession } from "./session-token.ts";

export const changePassword = route({
  method: "POST",
  path: "/api/auth/password",
  summary: "Change your password. Your other logins end, and this one gets a new token",
  access: "login",
  body: changePasswordRequest,
  response: loginResponse,
  async handle({ services, request, actor, body }) {
    const { db, settings } = services;
    const refund = await spendAttempt(services, {
      key: `password:${actor.userId}`,
      attempts: 10,
      windowSeconds: 300,
      noun: "wrong passwords",
    });
    const [user] = await db.select().from(users).where(eq(users.id, actor.userId));
    // Not a 401, which would tell a client that its login has ended.
    if (!user || !(await verifyPassword(body.current_password, user.password_hash)))
      throw new ApiError("InvalidRequest", "The current password is wrong.");
    await refund();

    const details = { user_id: user.id, username: user.username };
    const [changed] = await queryRows<{ session_epoch: number }>(
      db,
      sql`
        with changed as (
          update users set ${await replacePassword(settings, body.new_password)}
          where id = ${user.id} and session_epoch = ${user.session_epoch}
          returning session_epoch
        ),
        audited as (${auditEntry(services, actor, "user.password.changed", details, sql`from changed`)})
        select * from changed`,
    );
    if (!changed)
      throw new ApiError("AuthError", "This login ended meanwhile, so the password was not changed.");
    return startSession(settings, request, { ...user, ...changed });
  },
});
