import { type SQL, sql } from "drizzle-orm";
import type { AuditEvent } from "../../../contract/events.ts";
import { runAuditEntry } from "../../audit.ts";
import { elapsedMs } from "../kind.ts";

function listed(outcome: string): SQL {
  return sql`(
    select coalesce(jsonb_agg(failure - 'outcome' order by place), '[]')
    from jsonb_array_elements(run.failures) with ordinality listed (failure, place)
    where failure ->> 'outcome' = ${outcome}
  )`;
}

const details = sql`run.params || (
  select jsonb_build_object(
    'status', run.status, 'error', run.error, 'item_count', run.total_items,
    'succeeded', run.succeeded, 'failed', run.failed, 'skipped', run.skipped,
    'failures', ${listed("failed")}, 'skips', ${listed("skipped")},
    'item_ids', coalesce(jsonb_agg(item_id order by place), '[]'),
    'outcomes', coalesce(jsonb_object_agg(item_id,
      jsonb_build_object('name', name, 'outcome', coalesce(outcome, 'not_reached'))), '{}'))
  from bulk_operation_items where run_id = run.id
)`;

/** Writes the one audit entry of each of these runs, which must just have ended. */
export function auditItemRuns(event: AuditEvent, runIds: SQL): SQL {
  return sql`
    with entry as (
      ${runAuditEntry(event, details, sql`from bulk_operation_runs run where run.id in (${runIds})`)},
        (details ->> 'operation_id')::uuid as run_id
    )
    update bulk_operation_runs run
    set audit_log_id = entry.id, duration_ms = ${elapsedMs}
    from entry where run.id = entry.run_id`;
}
