import { type SQL, sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import { changePending, claimPending, describeWaiting } from "../../../engine/runs/waiting.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { mayApprove } from "../../access/projects/approver.ts";

function isSettled({ settings }: Services, actor: ProjectActor, kind: RunKind): SQL {
  return mayApprove(settings, actor.userId, actor.projectId, kind.scope);
}

/** Why this actor may not approve the run, if there is a reason. */
export async function refusalOf(
  services: Services,
  actor: ProjectActor,
  kind: RunKind,
  run: RunRow,
): Promise<string | null> {
  if (actor.key) return "An API key cannot approve. Sign in to do it.";
  if (actor.userId === run.actor_id) return "You asked for this, so another person has to approve it.";
  if (!actor.scopes.includes(kind.scope)) return "Only someone who could have asked for this may approve it.";
  const { settled } = onlyRow(
    await queryRows<{ settled: boolean }>(
      services.db,
      sql`select ${isSettled(services, actor, kind)} as settled`,
    ),
  );
  return settled
    ? null
    : "Your account, role or password is too new to approve. Ask another person, or wait.";
}

export async function approve(
  services: Services,
  actor: ProjectActor,
  kind: RunKind,
  run: RunRow,
): Promise<void> {
  const refusal = await refusalOf(services, actor, kind, run);
  if (refusal) throw new ApiError("Forbidden", refusal);
  const approved = await changePending(services, [
    claimPending(run.id, sql`needs_approval and lapses_at > now() and ${isSettled(services, actor, kind)}`),
    sql`update bulk_operation_runs set approved_by = ${actor.username}, approved_at = now() where id = ${run.id}`,
    auditEntry(
      services,
      actor,
      "operation.approved",
      describeWaiting,
      sql`from bulk_operation_runs run where run.id = ${run.id}`,
    ),
    ...(kind.admit?.(run) ?? []),
  ]);
  if (approved) await enqueueRun(services, run.id);
  else if (run.approved_by !== actor.username)
    throw new ApiError("Conflict", "This operation is not waiting for approval.");
}
