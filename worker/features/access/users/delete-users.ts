import { sql } from "drizzle-orm";
import type { DeleteUsersResponse } from "../../../contract/access/users.ts";
import { USER_DELETE_REASONS as REASONS } from "../../../contract/access/values.ts";
import { jsonb, onlyRow, transact } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import type { Actor } from "../../../platform/actor.ts";
import type { Services } from "../../../platform/services.ts";
import { isStillAdmin, lockAccounts } from "../auth/account-lock.ts";
import { affectedKeys, NO_STANDING } from "../keys/affected-keys.ts";
import { hasFullPower, isLastAdmin } from "./rules.ts";

export type Deletion = Omit<DeleteUsersResponse, "success" | "message">;

/**
 * One transaction, whatever the number of users. Their memberships and keys go by cascade, and what
 * they made stays with the reference set to null. The actor is never deleted and must still be an
 * active admin, so one always remains.
 */
export async function deleteUsers(services: Services, actor: Actor, userIds: number[]): Promise<Deletion> {
  const fullPower = await hasFullPower(services, actor);
  const details = sql`deletion || ${jsonb({ outcome: "completed", user_ids: userIds })}
    || jsonb_build_object('transferred_projects', (select coalesce(jsonb_agg(orphaned), '[]') from orphaned))`;
  const rows = await transact<{ deletion: Deletion }>(services.db, [
    lockAccounts,
    sql`
      with judged as (
        select asked.id, asked.place, coalesce(u.username, 'unknown') as username,
          case
            when u.id is null then ${REASONS.notFound}
            when u.id = ${actor.userId} then ${REASONS.self}
            when u.is_protected or u.is_service_account then ${REASONS.protected}
            when ${isLastAdmin} then ${REASONS.lastAdmin}
            when not ${isStillAdmin(actor)} or (u.role = 'SOFTWARE_ADMIN' and not ${fullPower})
              then ${REASONS.notAllowed}
          end as reason
        from unnest(${sql.param([...new Set(userIds)])}::bigint[]) with ordinality asked (id, place)
        left join users u on u.id = asked.id
      ),
      deleted as (delete from users where id in (select id from judged where reason is null) returning id),
      orphaned as (
        select p.id, p.name
        from projects p
        join project_members m on m.project_id = p.id and m.role = 'owner'
        join users u on u.id = m.user_id
        left join deleted on deleted.id = u.id
        group by p.id
        having count(deleted.id) > 0 and not bool_or(u.is_active and deleted.id is null)
      ),
      adopted as (
        insert into project_members (project_id, user_id, role, is_implied, is_drafted)
        select id, ${actor.userId}, 'owner', false, true from orphaned
        on conflict (project_id, user_id) do update set role = 'owner', is_drafted = true
      ),
      result as (
        select (count(*) - count(reason))::int as deleted_count, count(reason)::int as failed_count,
          coalesce(json_agg(json_build_object('user_id', id, 'username', username, 'status', 'deleted') order by place)
            filter (where reason is null), '[]') as deleted_users,
          coalesce(json_agg(json_build_object('user_id', id, 'username', username, 'status', 'failed', 'reason', reason)
            order by place) filter (where reason is not null), '[]') as failed_users
        from judged
      ),
      told as (
        select to_jsonb(result) || ${affectedKeys(sql`u.id in (select id from deleted)`, NO_STANDING)} as deletion
        from result
      ),
      audited as (${auditEntry(services, actor, "BULK_DELETE_USERS", details, sql`from told`)})
      select deletion from told`,
  ]);
  return onlyRow(rows).deletion;
}
