import { and, eq, type SQL } from "drizzle-orm";
import { apiKeys } from "../../../db/schema/accounts.ts";
import type { ProjectActor } from "../../../platform/actor.ts";

/** The keys that an actor may see and revoke: their own, or with project_manage all of the project's. */
export function visibleKeys(actor: ProjectActor): SQL | undefined {
  return and(
    eq(apiKeys.project_id, actor.projectId),
    actor.scopes.includes("project_manage") ? undefined : eq(apiKeys.user_id, actor.userId),
  );
}
