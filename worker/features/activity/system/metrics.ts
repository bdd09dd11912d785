import { type Metric, PROMETHEUS_TEXT, renderMetrics } from "../../../engine/metrics.ts";
import { route } from "../../../platform/route.ts";
import { historyTables } from "../../sources/index.ts";
import { readTotals, type Totals } from "./totals.ts";

type Counts = Totals["counts"];

/** run_counts sorts deletes by these same bounds. */
const DURATION_BUCKETS_MS = [25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, "+Inf"];
const OPEN_STATUSES = ["pending", "running"];

const single =
  (type: Metric["type"]) =>
  (name: string, help: string, value = 0): Metric => ({ name, type, help, samples: [{ value }] });
const counter = single("counter");
const gauge = single("gauge");

const sum = (samples: { value: number }[]): number => samples.reduce((total, { value }) => total + value, 0);

/** The counts named `<family> <resource> <action> <third label>`. */
function byAction(counts: Counts, family: string, third: string): Metric["samples"] {
  return Object.keys(counts)
    .filter((name) => name.startsWith(`${family} `))
    .sort()
    .map((name) => {
      const [, resource = "", action = "", last = ""] = name.split(" ");
      return { labels: { resource, action, [third]: last }, value: counts[name] ?? 0 };
    });
}

function runMetrics(counts: Counts): Metric[] {
  const runs = byAction(counts, "runs", "status");
  const inStatus = (status: string): number => sum(runs.filter(({ labels }) => labels?.status === status));
  return [
    {
      name: "bulk_operations_total",
      type: "counter",
      help: "Bulk operations that have ended.",
      samples: runs.filter(({ labels, value }) => value > 0 && !OPEN_STATUSES.includes(labels?.status ?? "")),
    },
    gauge("bulk_operations_running", "Bulk operations under way.", inStatus("running")),
    gauge(
      "bulk_operations_pending",
      "Bulk operations that wait for their time or an approval.",
      inStatus("pending"),
    ),
    {
      name: "bulk_operation_items_total",
      type: "counter",
      help: "Items that bulk operations have processed.",
      samples: byAction(counts, "items", "outcome"),
    },
  ];
}

function deleteDurations(counts: Counts): Metric {
  const buckets = DURATION_BUCKETS_MS.map((le, index) => ({ le, value: counts[`deletes ${index}`] ?? 0 }));
  return {
    name: "bulk_delete_duration_ms",
    type: "histogram",
    help: "Time that a delete took, up to its commit.",
    samples: [
      ...buckets.map(({ le }, index) => ({
        suffix: "_bucket" as const,
        labels: { le: String(le) },
        value: sum(buckets.slice(0, index + 1)),
      })),
      { suffix: "_sum", value: counts.delete_ms ?? 0 },
      { suffix: "_count", value: sum(buckets) },
    ],
  };
}

function toMetrics({ counts, ...open }: Totals): Metric[] {
  const purges = (status: string): number => counts[`purges ${status}`] ?? 0;
  return [
    counter("devices_deleted_total", "Devices deleted.", counts.devices_deleted),
    deleteDurations(counts),
    counter("purge_jobs_enqueued_total", "Purges started, each counted once.", counts.purges_enqueued),
    counter("purge_jobs_completed_total", "Purges that passed their zero-row check.", counts.purges_verified),
    {
      name: "purge_rows_deleted_total",
      type: "counter",
      help: "History rows that purges deleted.",
      samples: historyTables.map(({ name }) => ({
        labels: { table: name },
        value: counts[`purged ${name}`] ?? 0,
      })),
    },
    gauge("purge_jobs_open", "Purges queued or running.", purges("queued") + purges("running")),
    gauge("purge_jobs_failed", "Purges that gave up and wait for a retry.", purges("failed")),
    gauge("purge_oldest_open_seconds", "Age of the oldest open purge.", open.oldest_purge_seconds),
    gauge("device_exports_failed", "Exports that gave up and wait for a retry.", open.failed_exports),
    gauge(
      "device_export_oldest_open_seconds",
      "Age of the oldest export under way.",
      open.oldest_export_seconds,
    ),
    gauge(
      "bulk_operation_oldest_open_seconds",
      "Age of the oldest bulk operation under way.",
      open.oldest_run_seconds,
    ),
    gauge("cleanup_rules_stopped", "Rules that wait for an owner's answer.", open.stopped_rules),
    gauge(
      "history_days_to_pack",
      "Closed days of heartbeats that are not packed yet, in all projects.",
      open.days_to_pack,
    ),
    gauge("webhook_deliveries_pending", "Deliveries that wait for an attempt.", open.pending_deliveries),
    gauge("ledger_entries_waiting", "Facts that are not yet written to the ledger.", open.waiting_entries),
    gauge("ledger_oldest_waiting_seconds", "Age of the oldest of them.", open.oldest_entry_seconds),
    ...runMetrics(counts),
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
