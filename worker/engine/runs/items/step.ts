import { type SQL, sql } from "drizzle-orm";
import { MAX_BATCH_ITEMS } from "../../../contract/policies/values.ts";
import { jsonb, queryRows } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import type { RunRow, RunWork } from "../kind.ts";
import {
  type ChunkWork,
  engineParams,
  firstRule,
  type ItemAction,
  type ItemSource,
  joinItem,
  type Verdict,
} from "./action.ts";

function entriesUpTo(run: RunRow, last: number): SQL {
  return sql`(
    select * from bulk_operation_items
    where run_id = ${run.id} and place > ${run.processed_items} and place <= ${last}
  ) entry`;
}

/** A statement of its own after the lock, so that the rules see all that committed before it. */
function judge(run: RunRow, entries: SQL, items: ItemSource, rule: SQL, verdicts: Verdict[]): SQL {
  return sql`
    with ruled as materialized (
      select entry.place, item.id, ${rule} as rule from ${entries} ${joinItem(items, run.project_id)}
    ),
    judged as (
      select place, case
          when id is null then array['failed', ${items.missing}::text]
          when rule is not null then array['skipped'] || rule
          else array[coalesce(given.outcome, 'succeeded'), given.reason, given.detail]
        end as verdict
      from ruled left join jsonb_to_recordset(${jsonb(verdicts)})
        as given (place int, outcome text, reason text, detail text) using (place)
    )
    update bulk_operation_items entry set outcome = verdict[1], reason = verdict[2], detail = verdict[3]
    from judged where entry.run_id = ${run.id} and entry.place = judged.place`;
}

function count(run: RunRow, entries: SQL): SQL {
  const having = (outcome: string): SQL => sql`count(*) filter (where outcome = ${outcome})`;
  return sql`
    update bulk_operation_runs run set (succeeded, failed, skipped, failures) = (
      select run.succeeded + ${having("succeeded")}, run.failed + ${having("failed")},
        run.skipped + ${having("skipped")},
        run.failures || coalesce(jsonb_agg(jsonb_strip_nulls(jsonb_build_object(
          'id', item_id, 'name', name, 'outcome', outcome, 'reason', reason, 'detail', detail
        )) order by place) filter (where outcome <> 'succeeded'), '[]')
      from ${entries}
    )
    where id = ${run.id}`;
}

/** One chunk's transaction: lock, judge, work and count. So an item is done once, or not at all. */
export async function nextChunk<Params>(
  services: Services,
  action: ItemAction<Params>,
  run: RunRow,
): Promise<RunWork | "completed" | "aborted"> {
  if (run.failed * 2 > run.total_items) return "aborted";
  if (run.processed_items >= run.total_items) return "completed";

  const { items } = action;
  const params = action.params.parse(run.params);
  const rule = firstRule(action.skip?.(params) ?? []);
  const last = run.processed_items + (engineParams.parse(run.params).batch_size ?? MAX_BATCH_ITEMS);
  const whole = entriesUpTo(run, last);
  const planned = await action.work({
    services,
    run,
    params,
    eligible: sql`select target from ${whole} where outcome = 'succeeded'`,
    read: (columns) =>
      queryRows(
        services.db,
        sql`
          select entry.place, item.id, ${columns} from ${whole} ${joinItem(items, run.project_id)}
          where item.id is not null and ${rule} is null order by entry.place`,
      ),
  });
  const work: ChunkWork = Array.isArray(planned) ? { statements: planned } : planned;
  const entries = work.stopBefore ? entriesUpTo(run, work.stopBefore - 1) : whole;
  return {
    statements: [
      items.lock(run.project_id, sql`select target from ${entries}`),
      judge(run, entries, items, rule, work.verdicts ?? []),
      count(run, entries),
      ...work.statements,
    ],
    afterCommit: work.afterCommit,
  };
}
