import { sql } from "drizzle-orm";
import { jsonb, transact } from "../../../db/client.ts";
import { type ItemAction, noParams } from "../../../engine/runs/items/action.ts";
import { checkItemCount, startItemRun } from "../../../engine/runs/items/start.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import type { Services } from "../../../platform/services.ts";
import { lockPolicies } from "../collection.ts";
import { noteIncomplete } from "../incomplete.ts";
import { isDeletedLocally, policyRows } from "../policy-rows.ts";
import { listRemotePolicies } from "./documents.ts";
import type { GraphClient } from "./graph-client.ts";
import { refreshFromIntune } from "./refresh.ts";

export const syncPolicies: ItemAction = {
  name: "policies.sync",
  event: "policies.bulk_synced",
  params: noParams,
  // Also those that Intune has listed and that have no version yet.
  items: { ...policyRows, rows: sql`select *, name as label from policies` },
  skip: () => [{ reason: "Not an Intune policy", when: sql`item.source <> 'intune'` }, isDeletedLocally],
  async work(chunk) {
    const refresh = await refreshFromIntune(chunk, {
      missing: { outcome: "skipped", reason: "No longer in Intune" },
      disconnected: { outcome: "failed", reason: "Intune is not connected" },
    });
    return { ...refresh, statements: [...refresh.statements, noteIncomplete(chunk)] };
  },
};

/** Lists the tenant's policies, then syncs those and the ones that it used to have. Gives the run's id. */
export async function syncEverything(
  services: Services,
  actor: ProjectActor,
  graph: GraphClient,
): Promise<string> {
  const { projectId } = actor;
  const listed = await listRemotePolicies(graph);
  checkItemCount(listed.length);
  const found = await transact<{ id: string }>(services.db, [
    lockPolicies(projectId),
    sql`
      insert into policies (project_id, source, type, external_id, name)
      select distinct on (type, external_id) ${projectId}::uuid, 'intune', type, external_id, name
      from jsonb_to_recordset(${jsonb(listed)}) as listed (type text, external_id text, name text)
      on conflict (project_id, type, external_id) where external_id is not null
        do update set missing_at = null where policies.missing_at is not null and policies.ignored_at is null`,
    sql`update intune_connections set last_sync_at = now() where project_id = ${projectId}`,
    sql`
      select id from policies where project_id = ${projectId} and source = 'intune' and missing_at is null
      order by lower(name), id`,
  ]);
  return startItemRun(services, actor, syncPolicies, { ids: found.map(({ id }) => id), params: {} });
}
