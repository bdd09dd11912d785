import { type SQL, sql } from "drizzle-orm";
import { transact } from "../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../db/errors.ts";
import { ApiError } from "../../platform/errors.ts";
import type { Services } from "../../platform/services.ts";
import { type Author, auditEntry, runAuditEntry } from "../audit.ts";
import { sendJob } from "../jobs.ts";
import { RUN_JOB, type RunKind, type RunRow } from "./kind.ts";

/** When a pending run next has something to do: to lapse, or to start. Spelt as its index is. */
export const wakesAt: SQL = sql`(case when needs_approval then lapses_at else not_before end)`;

/** A tick of the cron. A shorter wait is a delayed message's; for a longer one, a tick sends that message. */
export const WAKE_AHEAD_SECONDS = 15 * 60;

/** What an audit entry says of a run that has not started. It reads the run's row as `run`. */
export const describeWaiting: SQL = sql`run.params || jsonb_build_object('operation_id', run.id,
  'resource', run.resource, 'action', run.action, 'count', run.total_items, 'not_before', run.not_before)`;

/** Locks the run, and aborts the transaction unless it is pending and `also` holds. */
export function claimPending(id: string, also: SQL = sql`true`): SQL {
  return sql`select insist((select status = 'pending' and ${also} from bulk_operation_runs where id = ${id} for update))`;
}

/** Ends runs that have changed nothing, so their kind has nothing to close. `audit` reads them from `run`. */
function withdraw(which: SQL, why: string, audit: SQL): SQL {
  return sql`
    with run as (
      update bulk_operation_runs set status = 'cancelled', needs_approval = false, error = ${why}, finished_at = now()
      where ${which} returning *
    ),
    thawed as (delete from pending_device_batches where run_id in (select id from run))
    ${audit}`;
}

/** Cancels those of the author's project's runs that `which` picks, and gives a row for each. */
export function cancelPending(
  services: Services,
  author: Author & { projectId: string },
  which: SQL,
  why: string,
): SQL {
  const audit = auditEntry(services, author, "operation.cancelled", describeWaiting, sql`from run`);
  return withdraw(sql`project_id = ${author.projectId} and ${which}`, why, audit);
}

/** For a repeated request whose usual answer would say that the work was done. */
export function refuseWithdrawn({
  id,
  status,
  error,
  succeeded,
}: Pick<RunRow, "id" | "status" | "error" | "succeeded">): void {
  if (status !== "cancelled" && status !== "failed") return;
  throw new ApiError(
    "Conflict",
    `This request became operation ${id}, which ended after deleting ${succeeded}: ${error}. To ask again, use a new Idempotency-Key.`,
  );
}

/** False if the run was no longer as `claimPending` wanted it. */
export function changePending({ db }: Services, statements: [SQL, ...SQL[]]): Promise<boolean> {
  return transact(db, statements).then(
    () => true,
    (error) => (hasSqlState(error, SQLSTATE.changedMeanwhile) ? false : Promise.reject(error)),
  );
}

/** Whether the database is known to have lost nothing. A restore may revive a run that was called off. */
export type IsCurrent = (services: Services) => Promise<boolean>;

/** Starts or ends a pending run whose time has come, and gives whether it did. */
export async function wake(
  services: Services,
  kind: RunKind,
  run: RunRow,
  isCurrent?: IsCurrent,
): Promise<boolean> {
  const { id, needs_approval } = run;
  const due = claimPending(
    id,
    sql`needs_approval = ${needs_approval} and coalesce(${wakesAt} <= now(), true)`,
  );
  const unanswered = [
    sql`update bulk_operation_runs run set status = 'running', needs_approval = false, started_at = now()
        where id = ${id} and ${kind.startsUnanswered ?? sql`false`}`,
    withdraw(
      sql`id = ${id} and status = 'pending'`,
      kind.startsUnanswered
        ? "Nobody approved it, and the account or key that asked has changed since"
        : "Nobody approved it within three days",
      runAuditEntry("operation.lapsed", describeWaiting, sql`from run`),
    ),
  ];
  const seconds =
    (Date.parse((needs_approval ? run.lapses_at : run.not_before) ?? "") - Date.now()) / 1000 || 0;
  // The next tick asks again.
  if (seconds <= 0 && isCurrent && !(await isCurrent(services))) return false;
  if (
    seconds <= 0 &&
    (await changePending(services, [due, ...(needs_approval ? unanswered : (kind.admit?.(run) ?? []))]))
  ) {
    return true;
  }
  if (seconds <= WAKE_AHEAD_SECONDS) await sendJob(services, RUN_JOB, id, Math.max(1, Math.ceil(seconds)));
  return false;
}
