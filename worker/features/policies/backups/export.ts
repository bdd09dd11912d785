import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { exportParams } from "../../../contract/policies/backups.ts";
import type { ItemAction } from "../../../engine/runs/items/action.ts";
import { lockPolicies } from "../collection.ts";
import { noteIncomplete } from "../incomplete.ts";
import { refreshFromIntune } from "../intune/refresh.ts";
import { isDeletedLocally, policyRows } from "../policy-rows.ts";
import { versionRows } from "../version-rows.ts";

const storedParams = z.object({
  ...exportParams.shape,
  backup_set_id: z.uuid(),
  retry_of: z.uuid().optional(),
});
type ExportParams = z.output<typeof storedParams>;

/** A retry has the same params, so it goes on filling the same set. */
const intoNewSet: Pick<ItemAction<ExportParams>, "params" | "options" | "begin"> = {
  params: storedParams,
  options: exportParams.transform((options) => ({ ...options, backup_set_id: crypto.randomUUID() })),
  begin: (runId, { projectId, username }, params) => [
    lockPolicies(projectId),
    // A set that was deleted must not come back with only the retried items in it.
    sql`select insist(${!params.retry_of} or exists (select from backup_sets where id = ${params.backup_set_id}))`,
    sql`
      insert into backup_sets (id, project_id, name, include_assignments, author_name, operation_id)
      values (${params.backup_set_id}, ${projectId}, ${params.backup_name}, ${params.include_assignments}, ${username}, ${runId})
      on conflict (id) do update set operation_id = excluded.operation_id`,
  ],
};

function capture({ backup_set_id }: ExportParams, versionIds: SQL): SQL {
  return sql`
    insert into backup_items (backup_set_id, policy_version_id)
    select ${backup_set_id}::uuid, id from (${versionIds}) captured (id)`;
}

export const exportPolicies: ItemAction<ExportParams> = {
  name: "policies.export",
  event: "policies.bulk_exported",
  items: policyRows,
  ...intoNewSet,
  skip: () => [isDeletedLocally],
  async work(chunk) {
    // A policy that Intune has lost is the one most worth backing up, so its stored version is taken.
    const refresh = await refreshFromIntune(chunk, {});
    const current = sql`select current_version_id from policies where id in (${chunk.eligible})`;
    return {
      ...refresh,
      statements: [...refresh.statements, capture(chunk.params, current), noteIncomplete(chunk)],
    };
  },
};

export const exportVersions: ItemAction<ExportParams> = {
  name: "policy_versions.export",
  event: "policy_versions.bulk_exported",
  items: versionRows,
  ...intoNewSet,
  work: (chunk) => [capture(chunk.params, chunk.eligible), noteIncomplete(chunk)],
};
