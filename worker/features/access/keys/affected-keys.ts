import { type SQL, sql } from "drizzle-orm";
import { MAX_NAMED_KEYS } from "../../../contract/access/values.ts";
import { PROJECT_ROLES, type ProjectRole, scopesOf } from "../../../contract/scopes.ts";
import { jsonb } from "../../../db/client.ts";

const HELD = jsonb({
  SOFTWARE_ADMIN: scopesOf("SOFTWARE_ADMIN", null),
  ...Object.fromEntries(PROJECT_ROLES.map((role) => [role, scopesOf("USER", role)])),
});

/** The scopes that the key `k` has in effect if its user has this standing. */
const inEffect = (standing: SQL): SQL =>
  sql`array(select scope from unnest(k.scopes) scope where ${HELD} -> (${standing})::text ? scope)`;

/** A standing is SOFTWARE_ADMIN, a project role, or null for none. `u` is the user and `m` their membership. */
export function standingWith(userRole: SQL, projectRole: SQL): SQL {
  return sql`coalesce(nullif(${userRole}, 'USER'), ${projectRole})`;
}

export const NO_STANDING = sql`null`;

/**
 * A jsonb value that names the working keys `k` which lose scopes if their users get another standing,
 * or an empty object if none does. In the statement that makes the change, it sees the state before.
 */
export function affectedKeys(which: SQL, standing: SQL): SQL {
  return sql`(
    select case when count(*) = 0 then '{}' else jsonb_build_object(
      'affected_key_count', count(*),
      'affected_keys', jsonb_agg(to_jsonb(named) - 'place' order by place) filter (where place <= ${MAX_NAMED_KEYS})
    ) end
    from (
      select k.id, k.name, k.prefix, k.user_id, u.username, k.project_id, p.name as project_name,
        to_char(k.last_used_at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') as last_used_at,
        cardinality(kept) = 0 as stops,
        array(select scope from unnest(had) scope where scope <> all (kept)) as lost_scopes,
        row_number() over (order by k.last_used_at desc nulls last, k.created_at, k.id) as place
      from api_keys k
      join users u on u.id = k.user_id
      join projects p on p.id = k.project_id
      left join project_members m on m.project_id = k.project_id and m.user_id = k.user_id
      cross join lateral (
        select ${inEffect(standingWith(sql`u.role`, sql`m.role`))} as had, ${inEffect(standing)} as kept) effect
      where ${which} and u.is_active and coalesce(k.expires_at > now(), true) and not had <@ kept
    ) named)`;
}

/** The keys that a member's new role affects, or with null their removal. */
export function keysOfMember(projectId: string, userId: number, role: ProjectRole | null): SQL {
  return affectedKeys(
    sql`k.project_id = ${projectId} and k.user_id = ${userId}`,
    standingWith(sql`u.role`, sql`${role}::text`),
  );
}
