import { type SQL, sql } from "drizzle-orm";
import { PROJECT_ROLES, type Scope, scopesOf } from "../../../contract/scopes.ts";
import { seconds, textArray } from "../../../db/client.ts";
import type { Settings } from "../../../platform/settings.ts";

/**
 * Whether a user may approve in a project now: an active person who holds the scope there, and whom
 * nobody can have set up for the purpose lately. Triggers keep `empowered_at`.
 */
export function mayApprove(
  settings: Settings,
  userId: number | SQL,
  projectId: string | SQL,
  scope: Scope,
): SQL {
  const roles = PROJECT_ROLES.filter((role) => scopesOf("USER", role).includes(scope));
  return sql`exists (
    select from users approver
    left join project_members place on place.user_id = approver.id and place.project_id = ${projectId}
    where approver.id = ${userId} and approver.is_active and not approver.is_service_account
      and (approver.role = 'SOFTWARE_ADMIN' or place.role = any(${textArray(roles)}))
      and greatest(approver.created_at, approver.empowered_at, place.empowered_at)
        <= clock_timestamp() - ${seconds(settings.APPROVER_MIN_AGE_SECONDS)})`;
}
