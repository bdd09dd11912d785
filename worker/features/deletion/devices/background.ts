import { type SQL, sql } from "drizzle-orm";
import type { StartRunRequest } from "../../../contract/activity/runs.ts";
import { type BulkDeleteRequest, deleteOptions } from "../../../contract/deletion/devices.ts";
import { avoidScans, onlyRow, queryRows, transact } from "../../../db/client.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import { validate } from "../../../platform/input.ts";
import type { Services } from "../../../platform/services.ts";
import { resolveTargets } from "../../fleet/targets.ts";
import { admit } from "../guard/admit.ts";
import {
  closing,
  type DeleteRun,
  deleteDevices,
  followUp,
  opening,
  spendDeleteAllowance,
} from "./delete-devices.ts";
import { countFrozen, nextFrozenBatch, strayedIds } from "./frozen-ids.ts";
import { type DeleteParams, deleteParams } from "./params.ts";
import { reviewFrozen } from "./preview.ts";
import { paramsOf, previewDelete } from "./request.ts";
import type { ClosedDelete } from "./statements.ts";

function asDeleteRun(row: RunRow): DeleteRun {
  const params = deleteParams.parse(row.params);
  return { id: row.id, projectId: row.project_id, userId: row.user_id, count: row.total_items, params };
}

/** For a run whose ids were frozen some time ago. What is deleted again after a restore has passed the guard once. */
function weighAgain({ id, params }: DeleteRun): SQL[] {
  return [
    avoidScans,
    sql`select skip_frozen(${id}, ${strayedIds(id, params.rule_id)}, 'out_of_scope')`,
    admit(id, params.redoes ? "never" : "devices"),
  ];
}

/** A rule that was since removed, turned off or lengthened would not choose these devices now. */
async function requireRule({ db }: Services, { rule_id, spare_seen_after }: DeleteParams): Promise<void> {
  if (!rule_id) return;
  const standing = await queryRows(
    db,
    sql`select from cleanup_rules
        where id = ${rule_id} and mode = 'enforce' and now() - days * interval '24 hours' >= ${spare_seen_after}`,
  );
  if (standing.length === 0)
    throw new ApiError(
      "Conflict",
      "The rule that chose these devices has changed since. Run the rule instead.",
    );
}

function asDeleteRequest({ ids, selection_id, params }: StartRunRequest): BulkDeleteRequest {
  return { ...validate(deleteOptions, params, "params"), device_ids: ids, selection_id };
}

async function start(
  services: Services,
  actor: ProjectActor,
  sent: StartRunRequest,
  idempotency?: Idempotency,
): Promise<string> {
  const startedAt = Date.now();
  const request = asDeleteRequest(sent);
  const targets = await resolveTargets(services, actor, request);
  return (
    await deleteDevices(services, actor, {
      targets,
      params: paramsOf(targets, request),
      expectedHolds: request.expected_holds,
      idempotency,
      startedAt,
    })
  ).runId;
}

async function retry(services: Services, actor: ProjectActor, failed: RunRow): Promise<string> {
  const count = await countFrozen(services, failed.id);
  if (!count)
    throw new ApiError("Conflict", "This operation has nothing left to retry. Select the devices again.");
  const run = { ...asDeleteRun(failed), id: crypto.randomUUID(), userId: actor.userId, count };
  await requireRule(services, run.params);
  await spendDeleteAllowance(services, actor);
  await transact(services.db, [
    ...opening(services, actor, run),
    sql`
      with moved as (
        update pending_device_batches set run_id = ${run.id}, created_at = now() where run_id = ${failed.id} returning 1
      )
      select insist(exists (select from moved))`,
    ...weighAgain(run),
  ]);
  await enqueueRun(services, run.id);
  return run.id;
}

/** The delete routine with its middle phase repeated: each step removes one batch of the frozen ids. */
export const backgroundDelete: RunKind = {
  resource: "devices",
  action: "delete",
  scope: "device_manage",
  start,
  retry,
  admit: (row) => weighAgain(asDeleteRun(row)),
  review: (services, row) => reviewFrozen(services, row, asDeleteRun(row).params),
  async preview(services, actor, sent) {
    const request = asDeleteRequest(sent);
    return previewDelete(services, actor, await resolveTargets(services, actor, request), request);
  },
  async nextStep(services, row) {
    const statements = await nextFrozenBatch(services, row, asDeleteRun(row).params);
    return statements ? { statements } : "completed";
  },
  close(services, row, status) {
    const run = asDeleteRun(row);
    const forget = sql`delete from pending_device_batches where run_id = ${row.id} and ${status !== "failed"}`;
    return {
      statements: [forget, ...closing(run)],
      afterCommit: (rows: ClosedDelete[]) => followUp(services, run, onlyRow(rows)),
    };
  },
};
