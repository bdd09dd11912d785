import { eq, type SQL, sql } from "drizzle-orm";
import type { AffectedKeys } from "../../../contract/access/keys.ts";
import {
  changedUser,
  type UserChanges,
  updateUserRequest,
  userParams,
} from "../../../contract/access/users.ts";
import { jsonb } from "../../../db/client.ts";
import { users } from "../../../db/schema/accounts.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { Actor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { accessLost, isStillAdmin, lockAccounts } from "../auth/account-lock.ts";
import { affectedKeys, NO_STANDING, standingWith } from "../keys/affected-keys.ts";
import { userColumns } from "./list-users.ts";
import { explainTakenName, hasFullPower, isLastAdmin, needsFullPower, userNotFound } from "./rules.ts";

const REFUSALS = {
  lastAdmin: () =>
    new ApiError("Conflict", "This is the last active SOFTWARE_ADMIN. Make another user one first."),
  accessLost,
  limitedKey: () => needsFullPower("Making or changing a SOFTWARE_ADMIN, or reactivating a user,"),
};

function applyChanges(
  services: Services,
  actor: Actor,
  id: number,
  changes: UserChanges,
  fullPower: boolean,
): SQL {
  const details = sql`jsonb_build_object('user_id', id, 'username', username, 'changes', (
    select jsonb_object_agg(key, jsonb_build_object('from', before -> key, 'to', value))
    from jsonb_each(${jsonb(changes)}) where before -> key <> value)) || keys`;
  const standing =
    changes.is_active === false
      ? NO_STANDING
      : standingWith(sql`coalesce(${changes.role ?? null}, u.role)`, sql`m.role`);
  return sql`
    with judged as (
      select wanted.*, to_jsonb(u) as before, ${affectedKeys(sql`u.id = ${id}`, standing)} as keys,
        case
          when ${isLastAdmin} and not (wanted.is_active and wanted.role = u.role) then 'lastAdmin'
          when not ${isStillAdmin(actor)} then 'accessLost'
          when not ${fullPower} and ('SOFTWARE_ADMIN' in (u.role, wanted.role) or wanted.is_active > u.is_active)
            then 'limitedKey'
        end as refusal
      from users u, jsonb_populate_record(u, ${jsonb(changes)}) wanted
      where u.id = ${id}
    ),
    changed as (
      update users u
      set username = j.username, role = j.role, is_active = j.is_active, is_protected = j.is_protected,
        is_service_account = j.is_service_account,
        -- Or a reactivation would bring the old logins back.
        session_epoch = u.session_epoch + (u.is_active > j.is_active)::int
      from judged j
      where u.id = j.id and j.refusal is null and not j.before @> ${jsonb(changes)}
      returning u.id, u.username, j.before, j.keys
    ),
    audited as (${auditEntry(services, actor, "user.updated", details, sql`from changed`)})
    select refusal, keys from judged`;
}

export const updateUser = route({
  method: "PATCH",
  path: "/api/settings/users/:user_id",
  summary: "Rename, promote, demote, deactivate or protect a user",
  access: { account: "user_manage" },
  params: userParams,
  body: updateUserRequest,
  response: changedUser,
  async handle({ services, actor, params, body }) {
    const { db } = services;
    const fullPower = await hasFullPower(services, actor);
    const [, verdict, [updated]] = await db
      .batch([
        db.execute(lockAccounts),
        db.execute<{ refusal: keyof typeof REFUSALS | null; keys: AffectedKeys }>(
          applyChanges(services, actor, params.user_id, body, fullPower),
        ),
        db.select(userColumns).from(users).where(eq(users.id, params.user_id)),
      ])
      .catch(explainTakenName);
    const refusal = verdict.rows[0]?.refusal;
    if (refusal) throw REFUSALS[refusal]();
    if (!updated) throw userNotFound();
    return { ...updated, ...verdict.rows[0]?.keys };
  },
});
