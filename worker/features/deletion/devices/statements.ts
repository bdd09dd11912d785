import { type SQL, sql } from "drizzle-orm";
import type { RunFailure } from "../../../contract/activity/runs.ts";
import { MAX_BULK_DELETE_DEVICES, MAX_LISTED_FAILURES, SAMPLE_ALIASES } from "../../../contract/limits.ts";
import { avoidScans, textArray } from "../../../db/client.ts";
import { runAuditEntry } from "../../../engine/audit.ts";
import { elapsedMs } from "../../../engine/runs/kind.ts";
import { awaitErasure } from "../../fleet/erasure-lock.ts";
import { AUDITED_DEVICES, lastingAlias } from "../../fleet/lasting-names.ts";
import { tombstones } from "../../sources/index.ts";
import { checkGuard } from "../guard/admit.ts";
import { createPurgeJob, type NewPurge } from "../purge/job.ts";
import { HASH_COLUMNS, hashArrays } from "../trace/hashes.ts";
import { outOfScope } from "./out-of-scope.ts";
import type { DeleteParams } from "./params.ts";

/** An export must not let anyone act as a device, or push to it. The rest is our own bookkeeping. */
const UNEXPORTED = [
  "token_hash",
  "fcm_token",
  "device_id",
  "twinned",
  "claimed_at",
  "released_at",
  "reported_at",
  "clock_lag",
  "given_name",
];

/** The two sides always pair up; the join is full only because that cannot be planned as a nested loop. */
function stageForExport(runId: string): SQL {
  return sql`
    staged as (
      insert into export_staging (run_id, id, record)
      select ${runId}::uuid, id, (to_jsonb(gone) || to_jsonb(unlisted)) - ${textArray(UNEXPORTED)}
      from gone full join unlisted on device_id = id
    ),`;
}

/**
 * The only statement that deletes devices. `ids` is a uuid[] without repeats. A device on hold stays,
 * and so may one that has checked in or left its rule. All is decided on the row as it is once locked.
 *
 * Rows are locked in id order, so overlapping deletes cannot deadlock, and devices before their
 * status, as ingest does. Every step goes through `= any(array(...))` and the project test is kept
 * from the indexes, so that only the ids can drive a plan, however stale the statistics are.
 */
export function removeDevices(
  runId: string,
  projectId: string,
  ids: SQL,
  { spare_seen_after: spareSeenAfter, export: exports, rule_id: ruleId }: DeleteParams,
): SQL[] {
  const stillSilent = spareSeenAfter && sql`and coalesce(last_seen_at <= ${spareSeenAfter}, true)`;
  const remove = sql`
    with requested as materialized (select unnest(${ids}) as id),
    locked as materialized (
      select id, hold_reason ${ruleId ? sql`, kind, tags` : sql``} from devices
      where id = any(array(select id from requested)) and (project_id = ${projectId}) is true
      order by id for update
    ),
    strayed as materialized (${outOfScope(ruleId, sql`locked`)}),
    unlisted as (
      delete from device_last_status
      where device_id = any(array(select id from locked where hold_reason is null and id not in (select id from strayed)))
        ${stillSilent}
      returning ${exports ? sql`*` : sql`device_id`}
    ),
    gone as (delete from devices where id = any(array(select device_id from unlisted)) returning *),
    revoked as (
      insert into revoked_tokens (token_hash)
      select token_hash from gone where token_hash is not null order by token_hash
    ),
    ${sql.join(tombstones.map((insert, index) => sql`${sql.identifier(`tombstone_${index}`)} as (${insert}),`))}
    ${exports ? stageForExport(runId) : sql``}
    listed as (
      insert into deleted_device_batches (run_id, seq, device_ids, aliases, tokens, ${HASH_COLUMNS})
      select ${runId}::uuid,
        batch + (select coalesce(max(seq) + 1, 0) from deleted_device_batches where run_id = ${runId}),
        array_agg(id), array_agg(${lastingAlias}), count(token_hash), ${hashArrays(projectId)}
      from (
        select id, kind, alias, hardware_id, dev_eui, token_hash,
          (row_number() over () - 1) / ${MAX_BULK_DELETE_DEVICES} as batch
        from gone
      ) numbered
      group by batch
    ),
    left_alone as (
      select id, max(hold_reason) as detail,
        case when not bool_or(found) then 'not_found' when max(hold_reason) is not null then 'on_hold'
          when id in (select id from strayed) then 'out_of_scope' else 'checked_in' end as reason
      from (
        select id, null as hold_reason, false as found, false as went from requested
        union all select id, hold_reason, true, false from locked
        union all select id, null, true, true from gone
      ) stages
      where (select count(*) from gone) < (select count(*) from requested)
      group by id having not bool_or(went)
    )
    update bulk_operation_runs run set
      succeeded = succeeded + (select count(*) from gone),
      skipped = skipped + (select count(*) from left_alone),
      failures = failures || (
        select coalesce(jsonb_strip_nulls(jsonb_agg(shown)), '[]') from (
          select * from left_alone order by id
          limit greatest(0, ${MAX_LISTED_FAILURES} - jsonb_array_length(run.failures))
        ) shown
      ),
      updated_at = now()
    where id = ${runId}`;
  return [avoidScans, awaitErasure(projectId), remove, checkGuard(runId)];
}

/** How many devices, or how many tokens, a run has removed so far. */
export function removedBy(runId: string, what: "size" | "tokens"): SQL {
  return sql`(select coalesce(sum(${sql.identifier(what)}), 0)::int from deleted_device_batches where run_id = ${runId})`;
}

export interface ClosedDelete {
  deleted: number;
  skipped: number;
  revoked: number;
  errors: RunFailure[];
  duration_ms: number;
  purge_status: NewPurge["status"] | null;
}

/** Ends the run, with its purge job and its audit entry. `addressed` gives the number of ids that it named. */
export function closeDelete(runId: string, purge: NewPurge, addressed: SQL, spentMs = 0): SQL {
  const audit = runAuditEntry(
    "device.hard_delete.completed",
    sql`run.params || jsonb_build_object(
      'count', ${addressed}, 'deleted', ${removedBy(runId, "size")}, 'skipped', run.skipped, 'duration_ms', run.took_ms,
      'status', case run.status when 'running' then 'completed' else run.status end,
      'sample_aliases', array(select alias from named order by lower(alias) limit ${SAMPLE_ALIASES}),
      'devices', array(select to_jsonb(named) from named order by lower(alias)))`,
    sql`from run`,
  );
  return sql`
    with run as materialized (
      select *, ${spentMs}::int + ${elapsedMs} as took_ms
      from bulk_operation_runs where id = ${runId}
    ),
    named as (
      select item.* from deleted_device_batches,
        unnest(device_ids[:${AUDITED_DEVICES}::int], aliases[:${AUDITED_DEVICES}::int]) item (id, alias)
      where run_id = ${runId} and seq = 0
    ),
    job as (${createPurgeJob(runId, purge)}),
    audited as (${audit})
    update bulk_operation_runs set
      status = case status when 'running' then 'completed' else status end, finished_at = clock_timestamp(), updated_at = now(),
      duration_ms = (select took_ms from run), audit_log_id = (select id from audited)
    where id = ${runId}
    returning succeeded as deleted, skipped, ${removedBy(runId, "tokens")} as revoked, failures as errors,
      duration_ms, (select status from job) as purge_status`;
}
