import { sql } from "drizzle-orm";
import { run } from "../../../contract/activity/runs.ts";
import { idempotencyHeaders } from "../../../contract/deletion/devices.ts";
import { idParams } from "../../../contract/fields.ts";
import {
  type BackupSet,
  backupSet,
  type PlannedChange,
  type RestorePreview,
  type RestoreRequest,
  restorePreview,
  restorePreviewQuery,
  restoreRequest,
  restoreRun,
  restoreRunList,
  restoreRunListQuery,
} from "../../../contract/policies/backups.ts";
import { queryRows } from "../../../db/client.ts";
import { onceForKey } from "../../../engine/runs/idempotency.ts";
import { startItemRun } from "../../../engine/runs/items/start.ts";
import { readRun, startedReply } from "../../../engine/runs/read.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { route } from "../../../platform/route.ts";
import type { Services } from "../../../platform/services.ts";
import { findRow, listRows } from "../collection.ts";
import { requireCaptured } from "./backup-routes.ts";
import { plannedChange, restorableVersions, restoreBackup } from "./restore.ts";
import { backupSetRows, restoreRunRows } from "./rows.ts";

/** Of several versions of one policy in a set, the newest is restored. */
async function planRestore(
  services: Services,
  actor: ProjectActor,
  request: RestoreRequest,
): Promise<RestorePreview & { set: BackupSet }> {
  const set = await findRow(services, actor, backupSetRows, backupSet, request.backup_set_id);
  requireCaptured(set);
  const { include_assignments = set.include_assignments } = request;
  if (include_assignments && !set.include_assignments)
    throw new ApiError(
      "InvalidRequest",
      "include_assignments: this backup set was made without assignments.",
    );
  const changes = await queryRows<PlannedChange>(
    services.db,
    sql`
      select * from (
        select distinct on (item.policy_id) item.policy_id, item.name, ${plannedChange(include_assignments)} as change,
          item.id as version_id, item.version, item.incomplete, item.current_version_id, item.current_version
        from backup_items join (${restorableVersions.rows}) item on item.id = policy_version_id
        where backup_set_id = ${set.id} order by item.policy_id, item.version desc
      ) newest order by change = 'unchanged', lower(name), policy_id`,
  );
  return { set, include_assignments, changes };
}

export const previewRestore = route({
  method: "GET",
  path: "/admin/backup-sets/:id/restore-preview",
  summary: "What restoring a backup set would do to each policy",
  access: "policies.read",
  params: idParams,
  query: restorePreviewQuery,
  response: restorePreview,
  async handle({ services, actor, params, query }) {
    const { include_assignments, changes } = await planRestore(services, actor, {
      backup_set_id: params.id,
      include_assignments: query.include_assignments && query.include_assignments === "true",
    });
    return { include_assignments, changes };
  },
});

export const startRestore = route({
  method: "POST",
  path: "/admin/restore-runs",
  summary: "Write a backup set's policies as new local versions",
  access: "restore_runs.create",
  headers: idempotencyHeaders,
  body: restoreRequest,
  statuses: [200, 202],
  response: run,
  handle: ({ services, actor, headers, body }) =>
    onceForKey(services, actor, {
      key: headers["idempotency-key"],
      request: body,
      async perform(idempotency) {
        const { set, include_assignments, changes } = await planRestore(services, actor, body);
        if (changes.length === 0) throw new ApiError("Conflict", "This backup set is empty. Choose another.");
        const id = await startItemRun(services, actor, restoreBackup, {
          ids: changes.map((change) => change.version_id),
          params: { backup_set_id: set.id, backup_name: set.name, include_assignments },
          idempotency,
        });
        return startedReply(await readRun(services, actor, id));
      },
      replay: startedReply,
    }),
});

const by = { name: "restore runs", keys: [sql`item.created_at`, sql`item.id`], descending: true };

export const listRestoreRuns = route({
  method: "GET",
  path: "/admin/restore-runs",
  summary: "List restore runs, newest first; each id is also an operation's",
  access: "policies.read",
  query: restoreRunListQuery,
  response: restoreRunList,
  async handle({ services, actor, query }) {
    const { rows, ...rest } = await listRows(
      services,
      actor,
      { of: restoreRunRows, as: restoreRun, by },
      query,
    );
    return { restore_runs: rows, ...rest };
  },
});
