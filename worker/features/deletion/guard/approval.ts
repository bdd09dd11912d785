import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { onlyRow, queryRows, seconds } from "../../../db/client.ts";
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

/** Whoever started the run, and for a rule whoever last changed that. */
function requestersOf({ actor_id, params }: RunRow): number[] {
  const { rule_changed_by } = z.object({ rule_changed_by: z.int().optional() }).parse(params);
  return [actor_id, rule_changed_by].filter((id) => typeof id === "number");
}

/**
 * One login could as well make the account that asks, and approve as itself. So a request from a new
 * account, or from one that is gone, has to be as old as an approver must be.
 */
function isTrustedRequest({ settings }: Services, run: RunRow): SQL {
  const settledBy = sql`clock_timestamp() - ${seconds(settings.APPROVER_MIN_AGE_SECONDS)}`;
  const settled = requestersOf(run).map(
    (id) => sql`exists (
      select from users asker
      left join project_members place on place.user_id = asker.id and place.project_id = ${run.project_id}
      where asker.id = ${id} and (place.user_id is not null or asker.role = 'SOFTWARE_ADMIN')
        and greatest(asker.created_at, asker.empowered_at, place.empowered_at) <= ${settledBy})`,
  );
  return sql`(${run.created_at}::timestamptz <= ${settledBy} or ${sql.join([sql`true`, ...settled], sql` and `)})`;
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
  if (requestersOf(run).includes(actor.userId))
    return "You last changed this rule, so another person has to approve it.";
  if (!actor.scopes.includes(kind.scope)) return "Only someone who could have asked for this may approve it.";
  const { settled, trusted } = onlyRow(
    await queryRows<{ settled: boolean; trusted: boolean }>(
      services.db,
      sql`select ${isSettled(services, actor, kind)} as settled, ${isTrustedRequest(services, run)} as trusted`,
    ),
  );
  if (!settled) return "Your account, role or password is too new to approve. Ask another person, or wait.";
  return trusted
    ? null
    : "The account that asked for this is too new, or gone. Wait, or let someone else ask.";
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
