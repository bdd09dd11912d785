import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { avoidScans, onlyRow, queryRows, seconds } from "../../../db/client.ts";
import { auditEntry } from "../../../engine/audit.ts";
import { loadRun } from "../../../engine/runs/advance.ts";
import { enqueueRun } from "../../../engine/runs/job.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import { changePending, claimPending, describeWaiting } from "../../../engine/runs/waiting.ts";
import type { ProjectActor } from "../../../platform/actor.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { mayApprove } from "../../access/projects/approver.ts";
import { hasSteered } from "./steering.ts";

function isSettled({ settings }: Services, actor: ProjectActor, kind: RunKind): SQL {
  return mayApprove(settings, actor.userId, actor.projectId, kind.scope);
}

/** Whoever started the run, and for a rule whoever last changed that. */
function requestersOf({ actor_id, params }: RunRow): number[] {
  const { rule_changed_by } = z.object({ rule_changed_by: z.int().optional() }).parse(params);
  return [actor_id, rule_changed_by].filter((id) => typeof id === "number");
}

const settledBy = ({ settings }: Services): SQL =>
  sql`clock_timestamp() - ${seconds(settings.APPROVER_MIN_AGE_SECONDS)}`;

/**
 * One login could as well make the account that asks, and approve as itself. So a request from a new
 * account, or from one that is gone, has to be as old as an approver must be.
 */
function hasSettledRequesters(services: Services, run: RunRow): SQL {
  const settled = requestersOf(run).map(
    (id) => sql`exists (
      select from users asker
      left join project_members place on place.user_id = asker.id and place.project_id = ${run.project_id}
      where asker.id = ${id} and (place.user_id is not null or asker.role = 'SOFTWARE_ADMIN')
        and greatest(asker.created_at, asker.empowered_at, place.empowered_at) <= ${settledBy(services)})`,
  );
  return sql.join([sql`true`, ...settled], sql` and `);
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
  const { settled, aged, trusted, steered } = onlyRow(
    await queryRows<Record<"settled" | "aged" | "trusted" | "steered", boolean>>(
      services.db,
      sql`select ${isSettled(services, actor, kind)} as settled, ${run.created_at}::timestamptz <= ${settledBy(services)} as aged,
        ${hasSettledRequesters(services, run)} as trusted, ${hasSteered(actor.userId, run)} as steered`,
    ),
  );
  if (!settled) return "Your account, role or password is too new to approve. Ask another person, or wait.";
  if (aged) return null;
  if (!trusted) return "The account that asked for this is too new, or gone. Wait, or let someone else ask.";
  return steered
    ? "You lately changed tags, holds or rules, or imported devices, which may have decided what this rule takes. Ask another person, or wait until the request is older."
    : null;
}

/** Aborts its transaction if more of the run's frozen devices would go. */
function insistOnAtMost(runId: string, most: number): SQL {
  return sql`
    with run as (select project_id, params from bulk_operation_runs where id = ${runId})
    select insist(count(*) <= ${most}) from devices
    where id = any(array(select unnest(device_ids) from pending_device_batches where run_id = ${runId}))
      and (project_id = (select project_id from run)) is true and hold_reason is null
      and (select last_seen_at > (select (params ->> 'spare_seen_after')::timestamptz from run)
        from device_last_status where device_id = id) is not true`;
}

/** `maxDevices` is what the approver was shown. The requester could release holds behind that. */
export async function approve(
  services: Services,
  actor: ProjectActor,
  kind: RunKind,
  run: RunRow,
  maxDevices?: number,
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
    ...(maxDevices === undefined ? [] : [avoidScans, insistOnAtMost(run.id, maxDevices)]),
  ]);
  if (approved) return enqueueRun(services, run.id);
  if (run.approved_by === actor.username) return;
  const now = await loadRun(services, run.id);
  if (maxDevices !== undefined && now?.needs_approval && Date.parse(now.lapses_at ?? "") > Date.now())
    throw new ApiError(
      "CountMismatch",
      `More than ${maxDevices} would go now, so nothing was approved. Review it again.`,
    );
  throw new ApiError("Conflict", "This operation is not waiting for approval.");
}
