import { sql } from "drizzle-orm";
import { type LoginResponse, sessionUser } from "../../../contract/access/auth.ts";
import { createUserRequest } from "../../../contract/access/users.ts";
import { transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { hashPassword } from "../../../platform/passwords.ts";
import { route } from "../../../platform/route.ts";
import { accessLost, isStillAdmin, lockAccounts } from "../auth/account-lock.ts";
import { explainTakenName, hasFullPower, needsFullPower } from "./rules.ts";

export const createUser = route({
  method: "POST",
  path: "/api/settings/users",
  summary: "Create a user, who is in no project yet",
  access: { account: "user_manage" },
  body: createUserRequest,
  statuses: [201],
  response: sessionUser,
  async handle({ services, actor, body }) {
    if (body.role === "SOFTWARE_ADMIN" && !(await hasFullPower(services, actor)))
      throw needsFullPower("Creating a SOFTWARE_ADMIN");
    const [created] = await transact<LoginResponse["user"]>(services.db, [
      lockAccounts,
      sql`
        with created as (
          insert into users (username, password_hash, role, is_protected, is_service_account)
          select ${body.username}, ${await hashPassword(body.password)}, ${body.role}, ${body.is_protected},
            ${body.is_service_account}
          where ${isStillAdmin(actor)}
          returning id as user_id, username, role, is_protected, is_service_account
        ),
        audited as (${auditEntry(services, actor, "user.created", sql`to_jsonb(created)`, sql`from created`)})
        select user_id, username, role from created`,
    ]).catch(explainTakenName);
    if (!created) throw accessLost();
    return created;
  },
});
