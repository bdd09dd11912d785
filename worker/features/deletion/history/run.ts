import { type SQL, sql } from "drizzle-orm";
import { MAX_LISTED_FAILURES } from "../../../contract/limits.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { type Author, runAuditEntry } from "../../../engine/audit.ts";
import type { Relation } from "../../../engine/purge/plan.ts";
import type { Idempotency } from "../../../engine/runs/idempotency.ts";
import type { RunKind, RunRow } from "../../../engine/runs/kind.ts";
import { openRun } from "../../../engine/runs/open.ts";
import type { Services } from "../../../platform/services.ts";
import { ofHeldDevice } from "../spared-history.ts";
import { devicesIn, historyTable, inPeriod, inSpan, type Span, type SpanCount } from "./span.ts";

/** Deleting a session also rewrites each of its logs and traces, so these go in smaller steps. */
const MAX_PROJECT_TABLE_ROWS = 5000;

type TrimState = {
  /** What is left to do; the first is under way. */
  relations: Relation[];
  /** The device that the last step stopped at. */
  device: string | null;
  rows: Record<string, number>;
};

interface NewTrim {
  id: string;
  span: Span;
  count: SpanCount;
  ruleId?: string;
  idempotency?: Idempotency;
}

export function openTrim(
  services: Services,
  author: Author & { projectId: string },
  { id, span, count, ruleId, idempotency }: NewTrim,
): [SQL, ...SQL[]] {
  const rows = Object.fromEntries(span.tables.map((table) => [table, 0]));
  const state: TrimState = { relations: count.relations, device: null, rows };
  const params = { ...span, rule_id: ruleId, api_key_id: author.key?.id };
  const totalItems = count.total + count.onHold;
  return [
    openRun(services, author, {
      id,
      resource: "cleanup",
      action: "history",
      params,
      state,
      totalItems,
      idempotency,
    }),
    sql`
      update bulk_operation_runs set skipped = ${count.onHold}, failures = (
        select coalesce(jsonb_agg(held), '[]') from (
          select id, 'on_hold' as reason, hold_reason as detail from devices
          where ${count.onHold > 0} and hold_reason is not null and id in (${devicesIn(author.projectId, span)})
          order by id limit ${MAX_LISTED_FAILURES}
        ) held)
      where id = ${id}`,
    runAuditEntry(
      "cleanup.history.request",
      sql`run.params`,
      sql`from bulk_operation_runs run where run.id = ${id}`,
    ),
  ];
}

/** The subqueries `picked`, with a `device_id`, and `removed`, for one bounded step. */
function removal(run: RunRow, relation: Relation, limit: number): SQL {
  const span = run.params as Span;
  const { device } = run.state as TrimState;
  const leaf = sql.identifier(relation.name);
  if (historyTable(relation.table).knowsProject) {
    // Ingest locks sessions in id order, so this does too.
    return sql`
      picked as materialized (
        select id, device_id from ${leaf}
        where ${inSpan(relation.table, run.project_id, span)} and not ${ofHeldDevice(run.project_id)} limit ${limit}
      ),
      removed as (
        delete from ${leaf}
        where id = any(array(select id from ${leaf} where id = any(array(select id from picked)) order by id for update))
        returning 1
      )`;
  }
  // Always the leaf, never the parent: a ctid repeats across partitions.
  return sql`
    picked as materialized (
      select item.place, owner.id as device_id
      from (${devicesIn(run.project_id, span)} and hold_reason is null ${device ? sql`and id >= ${device}` : sql``}) owner
      cross join lateral (
        select ctid as place from ${leaf} where device_id = owner.id and ${inPeriod(relation.table, span)} limit ${limit}
      ) item
      order by owner.id limit ${limit}
    ),
    removed as (delete from ${leaf} where ctid = any(array(select place from picked)) returning 1)`;
}

/** Deletes a span of history while its devices stay. */
export const trimRun: RunKind = {
  resource: "cleanup",
  action: "history",
  scope: "data_cleanup",
  async nextStep({ db, settings }, run) {
    const [relation] = (run.state as TrimState).relations;
    if (!relation) return "completed";
    const moveOn = sql`state #- '{relations,0}' || '{"device": null}'`;
    // Retention may have dropped the partition since the run counted it.
    const { present } = onlyRow(
      await queryRows<{ present: boolean }>(
        db,
        sql`select to_regclass(${relation.name}) is not null as present`,
      ),
    );
    if (!present)
      return { statements: [sql`update bulk_operation_runs set state = ${moveOn} where id = ${run.id}`] };

    const cap = historyTable(relation.table).knowsProject ? MAX_PROJECT_TABLE_ROWS : Number.POSITIVE_INFINITY;
    const limit = Math.min(settings.PURGE_CHUNK_ROWS, cap);
    // A row that changed while it was picked is missed, so that step is taken again from where it began.
    const step = sql`
      with ${removal(run, relation, limit)},
      done as (select (select count(*) from picked) as picked, (select count(*) from removed) as removed)
      update bulk_operation_runs set succeeded = succeeded + removed, state = jsonb_set(
        case when removed < picked then state
          when picked < ${limit} then ${moveOn}
          else state || jsonb_build_object('device', (select device_id from picked offset ${limit - 1})) end,
        array['rows', ${relation.table}::text], to_jsonb((state -> 'rows' ->> ${relation.table}::text)::int + removed))
      from done where id = ${run.id}`;
    return { statements: [step] };
  },
  close(_, { id }) {
    const audit = runAuditEntry(
      "cleanup.history.completed",
      sql`run.params || jsonb_build_object(
        'status', run.status, 'deleted', run.succeeded, 'skipped', run.skipped, 'rows', run.state -> 'rows')`,
      sql`from bulk_operation_runs run where run.id = ${id}`,
    );
    // Another delete may have taken some of the rows that were counted at the start.
    const close = sql`
      with audited as (${audit})
      update bulk_operation_runs set audit_log_id = (select id from audited),
        total_items = case status when 'completed' then processed_items else total_items end
      where id = ${id}`;
    return { statements: [close] };
  },
};
