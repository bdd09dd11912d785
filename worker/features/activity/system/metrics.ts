import { sql } from "drizzle-orm";
import { onlyRow, queryRows } from "../../../db/client.ts";
import { type Metric, PROMETHEUS_TEXT, renderMetrics } from "../../../engine/metrics.ts";
import { route } from "../../../platform/route.ts";
import type { Database } from "../../../platform/services.ts";
import { daysToPack } from "../../sources/android/pack.ts";
import { historyTables } from "../../sources/index.ts";

const DURATION_BUCKETS_MS = [25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000];

interface Totals {
  devices_deleted: number;
  deletes: number;
  duration_sum: number;
  duration_buckets: number[];
  enqueued: number;
  completed: number;
  failed: number;
  open: number;
  oldest_open_seconds: number;
  rows_deleted: Record<string, number> | null;
  failed_exports: number;
  oldest_export_seconds: number;
  oldest_run_seconds: number;
  stopped_rules: number;
  days_to_pack: number;
  actions: ActionTotals[] | null;
}

const OUTCOMES = ["succeeded", "failed", "skipped"] as const;

interface ActionTotals extends Record<(typeof OUTCOMES)[number], number> {
  resource: string;
  action: string;
  /** The number of runs in each status. */
  runs: Record<string, number>;
}

/** Sums the runs and jobs themselves. No second copy is kept, so no isolate or crash can make it drift. */
async function readTotals(db: Database, projectId: string): Promise<Totals> {
  const buckets = DURATION_BUCKETS_MS.map((bound) => sql`count(*) filter (where duration_ms <= ${bound})`);
  const rows = await queryRows<Totals>(
    db,
    sql`
      with runs as (
        select id, resource, action, status, succeeded, failed, skipped, duration_ms, created_at, finished_at
        from bulk_operation_runs where project_id = ${projectId}
      ),
      jobs as (select purge_jobs.* from purge_jobs join runs on runs.id = run_id)
      select *, ${daysToPack} as days_to_pack from (
        select coalesce(sum(size), 0)::float8 as devices_deleted
        from deleted_device_batches join runs on runs.id = run_id
      ) of_batches, (
        select count(duration_ms)::int as deletes,
          coalesce(sum(duration_ms), 0)::float8 as duration_sum,
          json_build_array(${sql.join(buckets, sql`, `)}) as duration_buckets
        from runs where resource = 'devices' and action = 'delete'
      ) of_runs, (
        select count(enqueued_at)::int as enqueued, count(verified_at)::int as completed,
          count(*) filter (where status = 'failed')::int as failed,
          count(*) filter (where status in ('queued', 'running'))::int as open,
          coalesce(max(extract(epoch from now() - enqueued_at)) filter (where status in ('queued', 'running')), 0)::int
            as oldest_open_seconds
        from jobs
      ) of_jobs, (
        select json_object_agg(key, total) as rows_deleted
        from (select key, sum(value::bigint) as total from jobs, jsonb_each_text(rows_deleted) group by key) sums
      ) of_tables, (
        select count(*) filter (where job.status = 'failed')::int as failed_exports,
          coalesce(max(extract(epoch from now() - finished_at)) filter (where job.status = 'running'), 0)::int
            as oldest_export_seconds
        from device_exports job join runs on runs.id = run_id
      ) of_exports, (
        select coalesce(max(extract(epoch from now() - created_at)), 0)::int as oldest_run_seconds
        from runs where status = 'running'
      ) of_open_runs, (
        select count(*)::int as stopped_rules from cleanup_rules where project_id = ${projectId} and mode = 'stopped'
      ) of_rules, (
        select json_agg(by_action order by resource, action) as actions from (
          select resource, action, json_object_agg(status, runs) as runs,
            sum(succeeded) as succeeded, sum(failed) as failed, sum(skipped) as skipped
          from (
            select resource, action, status, count(*) as runs,
              sum(succeeded) as succeeded, sum(failed) as failed, sum(skipped) as skipped
            from runs group by resource, action, status
          ) by_status group by resource, action
        ) by_action
      ) of_actions`,
  );
  return onlyRow(rows);
}

function runMetrics(actions: ActionTotals[]): Metric[] {
  return [
    {
      name: "bulk_operations_total",
      type: "counter",
      help: "Bulk operations that have ended.",
      samples: actions.flatMap(({ resource, action, runs: { running: _, ...ended } }) =>
        Object.entries(ended).map(([status, value]) => ({ labels: { resource, action, status }, value })),
      ),
    },
    {
      name: "bulk_operations_running",
      type: "gauge",
      help: "Bulk operations under way.",
      samples: [{ value: actions.reduce((total, { runs }) => total + (runs.running ?? 0), 0) }],
    },
    {
      name: "bulk_operation_items_total",
      type: "counter",
      help: "Items that bulk operations have processed.",
      samples: actions.flatMap(({ resource, action, ...items }) =>
        OUTCOMES.map((outcome) => ({ labels: { resource, action, outcome }, value: items[outcome] })),
      ),
    },
  ];
}

function toMetrics(totals: Totals): Metric[] {
  const single = (name: string, type: Metric["type"], help: string, value: number): Metric => ({
    name,
    type,
    help,
    samples: [{ value }],
  });
  const counts = [...totals.duration_buckets, totals.deletes];
  return [
    single("devices_deleted_total", "counter", "Devices deleted.", totals.devices_deleted),
    {
      name: "bulk_delete_duration_ms",
      type: "histogram",
      help: "Time that a delete took, up to its commit.",
      samples: [
        ...counts.map((value, index) => ({
          suffix: "_bucket" as const,
          labels: { le: String(DURATION_BUCKETS_MS[index] ?? "+Inf") },
          value,
        })),
        { suffix: "_sum", value: totals.duration_sum },
        { suffix: "_count", value: totals.deletes },
      ],
    },
    single("purge_jobs_enqueued_total", "counter", "Purges started, each counted once.", totals.enqueued),
    single(
      "purge_jobs_completed_total",
      "counter",
      "Purges that passed their zero-row check.",
      totals.completed,
    ),
    {
      name: "purge_rows_deleted_total",
      type: "counter",
      help: "History rows that purges deleted.",
      samples: historyTables.map(({ name }) => ({
        labels: { table: name },
        value: totals.rows_deleted?.[name] ?? 0,
      })),
    },
    single("purge_jobs_open", "gauge", "Purges queued or running.", totals.open),
    single("purge_jobs_failed", "gauge", "Purges that gave up and wait for a retry.", totals.failed),
    single("purge_oldest_open_seconds", "gauge", "Age of the oldest open purge.", totals.oldest_open_seconds),
    single(
      "device_exports_failed",
      "gauge",
      "Exports that gave up and wait for a retry.",
      totals.failed_exports,
    ),
    single(
      "device_export_oldest_open_seconds",
      "gauge",
      "Age of the oldest export under way.",
      totals.oldest_export_seconds,
    ),
    single(
      "bulk_operation_oldest_open_seconds",
      "gauge",
      "Age of the oldest bulk operation under way.",
      totals.oldest_run_seconds,
    ),
    single("cleanup_rules_stopped", "gauge", "Rules that wait for an owner's answer.", totals.stopped_rules),
    single(
      "history_days_to_pack",
      "gauge",
      "Closed days of heartbeats that are not packed yet, in all projects.",
      totals.days_to_pack,
    ),
    ...runMetrics(totals.actions ?? []),
  ];
}

export const metrics = route({
  method: "GET",
  path: "/metrics",
  summary: "The project's metrics, for Prometheus",
  access: "metrics_read",
  response: PROMETHEUS_TEXT,
  async handle({ services, actor }) {
    const text = renderMetrics(toMetrics(await readTotals(services.db, actor.projectId)));
    return new Response(text, { headers: { "Content-Type": PROMETHEUS_TEXT } });
  },
});
