import { type SQL, sql } from "drizzle-orm";
import { type ProjectRole, scopesOf } from "../../../contract/scopes.ts";
import type { Actor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { isStillAdmin } from "../auth/account-lock.ts";
import { mayDelegate } from "../auth/delegation.ts";

export type ActorInProject = Actor & { projectId: string };

export async function requireGrantable(services: Services, actor: Actor, role: ProjectRole): Promise<void> {
  if (await mayDelegate(services, actor, scopesOf("USER", role))) return;
  throw new ApiError(
    "Forbidden",
    `Giving the ${role} role needs a login, or a key with each of that role's scopes and no expiry.`,
  );
}

/** The project's active owners, as a subquery of user ids. */
export function activeOwners(projectId: string): SQL {
  return sql`(
    select user_id from project_members join users on users.id = user_id
    where project_id = ${projectId} and project_members.role = 'owner' and is_active)`;
}

export function stillManages(actor: ActorInProject): SQL {
  return sql`(${actor.userId} in ${activeOwners(actor.projectId)} or ${isStillAdmin(actor)})`;
}
