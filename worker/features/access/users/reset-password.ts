import { sql } from "drizzle-orm";
import { resetPasswordRequest, userParams } from "../../../contract/access/users.ts";
import { ok } from "../../../contract/fields.ts";
import { onlyRow, transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import { accessLost, isStillAdmin, lockAccounts } from "../auth/account-lock.ts";
import { replacePassword } from "../auth/methods.ts";
import { hasFullPower, needsFullPower, userNotFound } from "./rules.ts";

export const resetPassword = route({
  method: "POST",
  path: "/api/settings/users/:user_id/password",
  summary: "Set another user's password, which ends their logins",
  access: { account: "user_manage" },
  params: userParams,
  body: resetPasswordRequest,
  response: ok,
  async handle({ services, actor, params, body }) {
    if (!(await hasFullPower(services, actor))) throw needsFullPower("Setting a password");
    if (params.user_id === actor.userId && !actor.key)
      throw new ApiError(
        "InvalidRequest",
        "Change your own password with POST /api/auth/password, which asks for the current one.",
      );
    const rows = await transact<{ allowed: boolean; found: boolean }>(services.db, [
      lockAccounts,
      sql`
        with changed as (
          update users set ${await replacePassword(services.settings, body.password)}, rescue_until = null
          where id = ${params.user_id} and ${isStillAdmin(actor)}
          returning id as user_id, username
        ),
        audited as (${auditEntry(services, actor, "user.password.reset", sql`to_jsonb(changed)`, sql`from changed`)})
        select ${isStillAdmin(actor)} as allowed, exists (select from changed) as found`,
    ]);
    const { allowed, found } = onlyRow(rows);
    if (!allowed) throw accessLost();
    if (!found) throw userNotFound();
    return { ok: true as const };
  },
});
