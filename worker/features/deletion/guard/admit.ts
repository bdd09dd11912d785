import { type SQL, sql } from "drizzle-orm";
import type { RunSummary } from "../../../contract/activity/runs.ts";
import type { PendingDelete, WaitOptions } from "../../../contract/deletion/guard.ts";
import { hasSqlState, SQLSTATE } from "../../../db/errors.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import type { RunRow } from "../../../engine/runs/kind.ts";
import { describeWaiting } from "../../../engine/runs/waiting.ts";
import { Reply } from "../../../platform/route.ts";

/**
 * What the guard holds against its limit: a run's frozen `devices`, or the devices whose `history` it
 * names. Some runs wait `always` while there is a guard, and some `never`.
 */
export type Weight = "devices" | "history" | "always" | "never";

/** Ends the transaction that opens a run with frozen work, and is run again when its wait is over. */
export function admit(runId: string, weight: Weight | SQL): SQL {
  const from = (wait: string): SQL =>
    sql`from bulk_operation_runs run, verdict where run.id = ${runId} and waits_for = ${wait}`;
  return sql`
    with verdict as materialized (select admit_run(${runId}, ${weight}) as waits_for),
    asked as (${runAuditEntry("operation.approval.requested", describeWaiting, from("approval"))}),
    scheduled as (${runAuditEntry("operation.scheduled", describeWaiting, from("time"))})
    select waits_for from verdict`;
}

/** From when a run counts holds. What an approver was shown as held must not go because the requester releases it. */
export function heldSince({ needs_approval, approved_at, created_at }: RunRow): string | undefined {
  return needs_approval || approved_at ? created_at : undefined;
}

/** Follows every statement that deletes devices. */
export function checkGuard(runId: string): SQL {
  return sql`select check_guard(${runId})`;
}

/** For a delete that was tried within its request: nothing if the guard turned it back, and nothing has changed. */
export function unlessGuarded<Result>(attempt: Promise<Result>): Promise<Result | undefined> {
  return attempt.catch((error) =>
    hasSqlState(error, SQLSTATE.needsApproval) ? undefined : Promise.reject(error),
  );
}

/** The time that a request has to wait for. One that has passed is no wait. */
export function waitOf({ not_before }: WaitOptions): string | undefined {
  return not_before && Date.parse(not_before) > Date.now() ? not_before : undefined;
}

type Waiting = Pick<RunSummary, "id" | "not_before" | "needs_approval" | "request_id">;

export function pendingReply({ id, not_before, needs_approval, request_id }: Waiting): Reply<PendingDelete> {
  return new Reply(
    { operation_id: id, status: "pending", not_before, needs_approval, request_id },
    { status: 202 },
  );
}
