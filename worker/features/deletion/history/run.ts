import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { type Author, runAuditEntry } from "../../../engine/audit.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import { openRun } from "../../../engine/runs/open.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import type { HistoryTable } from "../../sources/source.ts";
import { noRows, readCount, type Size, sizeOf, sumOf } from "../eraser/count.ts";
import type { LiveErasure } from "../eraser/erasure.ts";
import { countSkipped, nextErasureStep } from "../eraser/in-run.ts";
import { admit, heldSince } from "../guard/admit.ts";

const historyParams = z.object({
  tables: z.array(z.string()),
  from: z.string().nullable(),
  /** Never later than the request, so that what arrives meanwhile is spared. */
  to: z.string(),
  device_ids: z.array(z.string()).nullable(),
  /** Set if a retention rule asked for it. */
  rule_id: z.string().optional(),
  rule_changed_by: z.int().optional(),
  /** That rule's period. */
  days: z.int().optional(),
  reason: z.string().optional(),
  not_before: z.string().optional(),
});
export type HistoryParams = z.output<typeof historyParams>;

export function historyTable(name: string): HistoryTable {
  const found = historyTables.find((table) => table.name === name);
  if (found) return found;
  const known = historyTables.map((table) => table.name).join(", ");
  throw new ApiError("InvalidRequest", `"${name}" is no history table. Name one of ${known}.`);
}

function erasureOf(projectId: string, { tables, from, to, device_ids, rule_id }: HistoryParams): LiveErasure {
  return {
    projectId,
    deviceIds: device_ids,
    tables: tables.map(historyTable),
    from,
    to,
    isRetention: !!rule_id,
  };
}

function erasureOfRun(run: RunRow): LiveErasure {
  return { ...erasureOf(run.project_id, historyParams.parse(run.params)), heldSince: heldSince(run) };
}

export function measureHistory({ db }: Services, projectId: string, params: HistoryParams): Promise<Size> {
  return readCount(db, sizeOf(erasureOf(projectId, params)));
}

/** Whether a retention rule has had a delete approved that kept no more than these days. */
export function isPeriodApproved(project: string | SQL, ruleId: string, days: number | undefined): SQL {
  return sql`exists (
    select from bulk_operation_runs earlier
    where project_id = ${project} and approved_at is not null and status = 'completed'
      and params ->> 'rule_id' = ${ruleId} and (params ->> 'days')::int <= ${days ?? null})`;
}

/**
 * Under a guard, the history of a whole project waits, and that of named devices counts as those devices
 * would. A retention rule asks once, and again when it would keep less.
 */
function admitHistory(id: string, { device_ids, rule_id, days }: HistoryParams): SQL {
  if (!rule_id) return admit(id, device_ids ? "history" : "always");
  const project = sql`(select project_id from bulk_operation_runs where id = ${id})`;
  return admit(id, sql`case when ${isPeriodApproved(project, rule_id, days)} then 'never' else 'always' end`);
}

interface NewHistoryDelete {
  id: string;
  params: HistoryParams;
  size: Size;
  idempotency?: Idempotency;
}

export function openHistoryDelete(
  services: Services,
  author: Author & { projectId: string },
  { id, params, size, idempotency }: NewHistoryDelete,
): [SQL, ...SQL[]] {
  return [
    openRun(services, author, {
      id,
      resource: "cleanup",
      action: "history",
      params,
      notBefore: params.not_before,
      totalItems: sumOf(size.rows) + size.on_hold,
      rowsRemoved: noRows(params.tables.map(historyTable)),
      idempotency,
    }),
    runAuditEntry(
      "cleanup.history.request",
      sql`run.params`,
      sql`from bulk_operation_runs run where run.id = ${id}`,
    ),
    ...countSkipped(id, erasureOf(author.projectId, params)),
    admitHistory(id, params),
  ];
}

/** Deletes a span of history while its devices stay. */
export const historyDelete: RunKind = {
  resource: "cleanup",
  action: "history",
  scope: "data_cleanup",
  admit: (run) => [admitHistory(run.id, historyParams.parse(run.params))],
  async review({ db }, run) {
    const { rows, on_hold } = await readCount<Size>(db, sizeOf(erasureOfRun(run)));
    return { devices: 0, skipped: on_hold, rows };
  },
  nextStep: (services, run) => nextErasureStep(services, run, [erasureOfRun(run)]),
  close(_, run) {
    const audit = runAuditEntry(
      "cleanup.history.completed",
      sql`run.params || jsonb_build_object(
        'status', run.status, 'deleted', run.succeeded, 'skipped', run.skipped, 'rows', run.rows_removed)`,
      sql`from bulk_operation_runs run where run.id = ${run.id}`,
    );
    // Another delete may have taken some of the rows that were counted at the start.
    const close = sql`
      with audited as (${audit})
      update bulk_operation_runs set audit_log_id = (select id from audited),
        total_items = case status when 'completed' then processed_items else greatest(total_items, processed_items) end
      where id = ${run.id}`;
    return { statements: [...countSkipped(run.id, erasureOfRun(run)), close] };
  },
};
