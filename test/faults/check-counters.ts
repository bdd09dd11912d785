import { gunzipSync } from "node:zlib";
import { historyTables } from "../../worker/features/sources/index.ts";
import { listAll, metricsOf } from "../api/fleet.ts";
import type { Untyped } from "../support/client.ts";
import { idsOf, isUnlinked, type Project, type Run, same } from "./model.ts";
import type { Stage } from "./stage.ts";

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

function byTable(count: (table: string) => number): Record<string, number> {
  return Object.fromEntries(historyTables.map(({ name }) => [name, count(name)]));
}

async function checkExport(project: Project, run: Run, exportable: Set<number>): Promise<void> {
  const path = `/api/bulk-operations/${run.id}/export`;
  const { api } = project.account;
  const file = gunzipSync((await api.get(`${path}/download`)).body).toString();
  project.audited("device.export.downloaded");
  const lines: Untyped[] = file
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const { devices = [], ...history } = Object.groupBy(lines, ({ table }) => table as string);
  same("exact counts", `Devices in ${path}`, idsOf(devices.map(({ row }) => row)), idsOf(run.devices));

  const marks = Object.values(history)
    .flat()
    .map(({ row }) =>
      Number(
        row.uptime_seconds ??
          row.bytes ??
          row.fields?.f_cnt ??
          row.message ??
          row.duration_ms ??
          row.app_version,
      ),
    );
  // Retention may have taken a row just before the delete, but none after it.
  const expected = [...exportable].filter((mark) => project.rows.get(mark)?.state === "stored");
  same("exact counts", `Rows in ${path}`, marks.sort(), expected.sort());
  const counted: number[] = Object.values((await api.get(path)).body.rows_exported);
  same("exact counts", `rows_exported of ${path}`, sum(counted), lines.length);
}

async function checkRun(project: Project, other: Project, run: Run): Promise<void> {
  const { api } = project.account;
  const path = `/api/bulk-operations/${run.id}`;
  const { body: shown } = await api.get(`${path}/status`);
  const { succeeded, skipped, devices } = run;
  const purging = run.purge === "wanted";
  const rows = project.rowsOf(run).filter(([, row]) => purging && row.state === "stored" && !isUnlinked(row));
  const purged = byTable((table) => rows.filter(([, row]) => row.table === table).length);
  const processed = succeeded + skipped;
  same(
    "exact counts",
    `${path}/status: status, succeeded, skipped, failed, total, processed`,
    [shown.status, shown.succeeded, shown.skipped, shown.failed, shown.total_items, shown.processed_items],
    [run.status, succeeded, skipped, 0, run.total ?? processed, processed],
  );
  const purge = { none: [undefined, undefined], kept: ["kept", purged], wanted: ["completed", purged] }[
    run.purge
  ];
  same("exact counts", `The purge of ${path}`, [shown.purge?.status, shown.purge?.rows_deleted], purge);
  if (run.framesAnswered !== undefined)
    same("exact counts", `deleted_frames of ${path}`, run.framesAnswered, purged.lorawan_frames);

  const { entries } = (await api.get(`/admin/audit?request_id=${shown.request_id}`)).body;
  const audited = (event: string, ...fields: string[]) =>
    entries
      .filter((entry: Untyped) => entry.event === event)
      .map(({ details }: Untyped) => fields.map((field) => details[field]));
  same(
    "exact counts",
    `The audit entries of ${path}: delete, cleanup, purge`,
    [
      audited("device.hard_delete.completed", "deleted"),
      audited(
        run.action === "history" ? "cleanup.history.completed" : "cleanup.completed",
        "deleted",
        "skipped",
      ),
      audited("device.purge.completed", "count", "rows_deleted"),
    ],
    [
      run.removesDevices ? [[devices.length]] : [],
      run.resource === "cleanup" ? [[succeeded, skipped]] : [],
      purging ? [[devices.length, purged]] : [],
    ],
  );

  const foreign = await other.account.api.get(`${path}/${purging ? "receipt" : "status"}`);
  same("a project sees only itself", `${path}, asked for by another project`, foreign.status, 404);
  if (run.exportable) await checkExport(project, run, run.exportable);
  run.exportable = undefined;
  run.checked = true;
  if (!purging) return;

  const { own = [], others = [] } = Object.groupBy(run.cleaned, ({ device }) =>
    device.deletedBy === run ? "own" : "others",
  );
  const removed = [...rows.map(([, row]) => row), ...own];
  const { body: receipt } = await api.get(`${path}/receipt`);
  same(
    "exact counts",
    `${path}/receipt`,
    [
      receipt.deleted,
      idsOf(receipt.devices),
      receipt.rows_deleted,
      sum(Object.values(receipt.other_rows_deleted ?? {})),
    ],
    [
      devices.length,
      idsOf(devices),
      byTable((table) => removed.filter((row) => row.table === table).length),
      others.length,
    ],
  );
  run.purged = purged;
  // From here on, any of these rows that turns up is one that the model does not know.
  for (const [mark, row] of project.rowsOf(run)) if (!isUnlinked(row)) project.rows.delete(mark);
}

async function checkMetrics({ account, runs, deleted, name }: Project): Promise<void> {
  const purges = runs.flatMap(({ purged }) => (purged ? [purged] : []));
  const expected: Record<string, number> = {
    devices_deleted_total: deleted.length,
    bulk_delete_duration_ms_count: runs.filter((run) => run.resource === "devices" && run.removesDevices)
      .length,
    purge_jobs_enqueued_total: purges.length,
    purge_jobs_completed_total: purges.length,
    purge_jobs_open: 0,
    purge_jobs_failed: 0,
  };
  for (const { name: table } of historyTables)
    expected[`purge_rows_deleted_total{table="${table}"}`] = sum(purges.map((rows) => rows[table] ?? 0));
  const metrics = await metricsOf(account);
  for (const [metric, value] of Object.entries(expected))
    same("exact counts", `${metric} of project ${name}`, metrics[metric], value);
}

/** Holds all that the API counts against the model. No fault may be active, and no job open. */
export async function checkCounters(stage: Stage, project: Project, other: Project): Promise<void> {
  for (const run of project.runs) if (!run.checked) await checkRun(project, other, run);
  await checkMetrics(project);

  const { devices, total } = await listAll(project.account);
  const { live, name } = project;
  same(
    "a project sees only itself",
    `The list of ${name}`,
    [idsOf(devices), total],
    [idsOf(live), live.length],
  );
  const events = await stage.sql(
    "select event, count(*)::int from audit_log where project_id = $1 group by 1",
    [project.account.id],
  );
  const audit = Object.fromEntries(events.map(({ event, count }) => [event, count]));
  same("a crash loses nothing", `The audit log of ${name}`, audit, project.audit);
}
