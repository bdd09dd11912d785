import { afterEach, expect, test } from "vitest";
import { historyTables } from "../../../worker/features/sources/index.ts";
import { until, useApp } from "../../support/index.ts";
import {
  logsOf,
  metricsOf,
  purgeReaches,
  ROOMY,
  remove,
  rowsOf,
  runOf,
  seedFleet,
  seedHistory,
} from "../fleet.ts";

// With no time budget, each message does one chunk of at most 10 rows.
const app = useApp({
  settings: { ...ROOMY, PURGE_CHUNK_ROWS: 10, JOB_BUDGET_MS: 0, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 },
});
const CHUNK = "taken_0";

afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

/** Deletes 4 of 6 devices that have 24 heartbeats each. */
async function startDelete(options = {}) {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 6, { heartbeats: 24 });
  const [doomed, kept] = [ids.slice(0, 4), ids.slice(4)];
  const before = await rowsOf(app, kept);
  const { operation_id, request_id } = await remove(project, { device_ids: doomed, ...options });

  async function expectExactEnd(heartbeats = 96) {
    const purge = await purgeReaches(project, operation_id);
    expect(purge.rows_deleted).toMatchObject({
      device_heartbeats: heartbeats,
      fcm_dispatches: 4,
      apk_download_events: 4,
    });
    expect(await metricsOf(project)).toMatchObject({
      purge_jobs_enqueued_total: 1,
      purge_jobs_completed_total: 1,
      'purge_rows_deleted_total{table="device_heartbeats"}': heartbeats,
    });
    const audit = await project.api.get("/admin/audit?event=device.purge.completed");
    expect(audit.body.entries).toHaveLength(1);
    expect(await rowsOf(app, doomed)).toEqual([]);
    if (heartbeats === 96) expect(await rowsOf(app, kept)).toEqual(before);
  }
  const purge = async () => (await runOf(project, operation_id)).purge;
  return { project, doomed, operation_id, request_id, purge, expectExactEnd };
}

/** Lets one held purge message through, and waits for the next. */
async function step() {
  await app.faults.release(await app.faults.untilHeld("purge"));
  await app.faults.untilHeld("purge");
}

test("every table with a device_id column is in the plan, and indexed by it", async () => {
  const tables = await app.sql(`
    select c.relname as name,
      exists (select from pg_index where indrelid = c.oid and indkey[0] = a.attnum) as indexed
    from pg_class c join pg_attribute a on a.attrelid = c.oid
    where a.attname = 'device_id' and c.relkind in ('r', 'p') and not c.relispartition
      and c.relnamespace = 'public'::regnamespace and c.relname <> 'device_last_status'
    order by c.relname`);
  expect(tables).toEqual(
    historyTables
      .flatMap(({ name, packing }) => (packing ? [name, packing.name] : name))
      .sort()
      .map((name) => ({ name, indexed: true })),
  );
});

test.each(["lost", "failing"])("with every send %s, the cron finishes the purge", async (fault) => {
  app.faults.queue = fault;
  const job = await startDelete();
  await until(() => app.faults.sent.some(({ body }) => body.id === job.operation_id));
  expect(await job.purge()).toMatchObject({ status: "queued", verified_at: null });

  await until(async () => {
    await app.cron();
    return (await job.purge()).status === "completed";
  });
  await job.expectExactEnd();
});

test("with every message delivered twice, the counters are exact", async () => {
  app.faults.queue = "doubled";
  await (await startDelete()).expectExactEnd();
});

test("running a finished job again changes nothing", async () => {
  const job = await startDelete();
  await job.expectExactEnd();
  const finished = await job.purge();
  const message = app.faults.sent.find(({ body }) => body.id === job.operation_id);

  const loaded = app.gateway.holdNext('from "purge_jobs" where');
  await app.faults.release([message]);
  await loaded.reached;
  loaded.release();
  await job.project.api.post(`/api/bulk-operations/${job.operation_id}/purge`);
  await app.cron();

  expect(await job.purge()).toEqual(finished);
  await job.expectExactEnd();
});

test("a crash in mid-purge is resumed by the next tick", async () => {
  app.faults.queue = "held";
  const job = await startDelete();
  await step();
  await step();
  const { status, current_table, rows_deleted } = await job.purge();
  expect([status, current_table]).toEqual(["running", "device_heartbeats"]);
  expect(rows_deleted.device_heartbeats).toBeGreaterThan(0);
  expect(rows_deleted.device_heartbeats).toBeLessThanOrEqual(20);

  await app.restart();
  app.faults.reset();
  await app.cron();
  await job.expectExactEnd();
  await logsOf(app, job.request_id, "job.resumed");
});

test("steps follow the rows and not the devices, and none takes more than a chunk", async () => {
  const project = await app.newProject();
  const [busy, ...idle] = await seedFleet(app, project, 200);
  await seedHistory(app, [busy], 90);
  const { operation_id, request_id } = await remove(project, { device_ids: [busy, ...idle] });
  expect((await purgeReaches(project, operation_id)).rows_deleted.device_heartbeats).toBe(90);
  const chunks = (await logsOf(app, request_id, "device.purge.completed")).filter(
    ({ partition }) => partition,
  );
  // Each of the three partitions has a third of a step.
  expect(Math.max(...chunks.map((chunk) => chunk.rows_deleted))).toBe(3);
  const [{ step }] = await app.sql("select step from purge_jobs where run_id = $1", [operation_id]);
  expect(step).toBeLessThan(20);
});

test("a chunk whose reply is lost is counted once", async () => {
  app.gateway.loseNextReply(CHUNK);
  const job = await startDelete();
  await job.expectExactEnd();
  await logsOf(app, job.request_id, "job.attempt.failed");
});

test("the zero-row check catches a row that the sweep had already passed", async () => {
  app.faults.queue = "held";
  const job = await startDelete();
  const cursor = async () =>
    (await app.sql("select cursor from purge_jobs where run_id = $1", [job.operation_id]))[0].cursor;
  while ((await cursor()).from !== job.doomed.toSorted()[2]) await step();
  await app.sql("insert into device_heartbeats (device_id, received_at) values ($1, current_date - 3)", [
    job.doomed.toSorted()[0],
  ]);
  app.faults.queue = "normal";
  await app.faults.release();
  await job.expectExactEnd(97);
});

test("the zero-row check goes in stretches, and a crash does not send it back", async () => {
  app.faults.queue = "held";
  const job = await startDelete();
  const cursor = async () =>
    (await app.sql("select cursor from purge_jobs where run_id = $1", [job.operation_id]))[0].cursor;
  while (!(await cursor()).until) await step();
  const { behind } = await cursor();
  expect(behind.length).toBeGreaterThan(0);
  expect(await rowsOf(app, job.doomed)).toEqual([]);

  await app.restart();
  app.faults.held = [];
  await app.cron();
  expect((await cursor()).behind).toHaveLength(behind.length - 1);
  app.faults.queue = "normal";
  await app.faults.release();
  await job.expectExactEnd();
});

test("rows that cannot be deleted fail the purge by way of the dead-letter queue, and a retry ends it", async () => {
  await app.sql("create function keep() returns trigger language plpgsql as 'begin return null; end'");
  await app.sql("create trigger keep before delete on fcm_dispatches for each row execute function keep()");
  const job = await startDelete();

  const failed = await purgeReaches(job.project, job.operation_id, "failed");
  expect(failed).toMatchObject({
    verified_at: null,
    error: expect.stringContaining("Rows remain in fcm_dispatches"),
  });
  expect(await metricsOf(job.project)).toMatchObject({ purge_jobs_failed: 1, purge_jobs_completed_total: 0 });
  expect((await job.project.api.get("/api/bulk-operations?state=failed")).body.operations).toHaveLength(1);
  await logsOf(app, job.request_id, "device.purge.failed");

  await app.sql("drop trigger keep on fcm_dispatches");
  await job.project.api.post(`/api/bulk-operations/${job.operation_id}/purge`);
  await job.expectExactEnd();
});

test("rows that something else removes between the look and the sweep are no failure", async () => {
  const chunk = app.gateway.holdNext(CHUNK);
  const job = await startDelete();
  await chunk.reached;
  for (const table of ["device_heartbeats", "fcm_dispatches", "apk_download_events"])
    await app.sql(`delete from ${table} where device_id = any($1)`, [job.doomed]);
  chunk.release();

  const lines = await logsOf(app, job.request_id, "device.purge.completed");
  expect(lines.filter(({ event }) => event === "job.attempt.failed")).toEqual([]);
  expect((await job.purge()).rows_deleted).toMatchObject({ device_heartbeats: 0, fcm_dispatches: 0 });
});

test("kept history stays through a tick, and can be purged later", async () => {
  const job = await startDelete({ purge_history: false });
  await app.cron();
  expect((await job.purge()).status).toBe("kept");
  expect(await rowsOf(app, job.doomed)).toHaveLength(4 * 26);

  await job.project.api.post(`/api/bulk-operations/${job.operation_id}/purge`);
  await job.expectExactEnd();
});

test("a small job does not wait for a large one", async () => {
  app.faults.queue = "held";
  const project = await app.newProject();
  const [large] = await seedFleet(app, project, 1, { heartbeats: 600, prefix: "large" });
  const [small] = await seedFleet(app, project, 1, { heartbeats: 3, prefix: "small" });
  const first = await remove(project, { device_ids: [large] });
  const second = await remove(project, { device_ids: [small] });
  await until(() => app.faults.held.some(({ body }) => body.id === second.operation_id));
  app.faults.queue = "normal";
  await app.faults.release();

  const ends = [
    await purgeReaches(project, first.operation_id),
    await purgeReaches(project, second.operation_id),
  ];
  expect(ends[1].verified_at < ends[0].verified_at).toBe(true);
});

test("a partition that is dropped or left detached in mid-purge hides no row", async () => {
  const chunk = app.gateway.holdNext(CHUNK);
  const job = await startDelete();
  await chunk.reached;
  const [{ oldest, next }] = await app.sql(
    "select 'device_heartbeats_' || to_char(current_date - 3, 'YYYYMMDD') as oldest, 'device_heartbeats_' || to_char(current_date - 2, 'YYYYMMDD') as next",
  );
  await app.sql(`drop table ${oldest}; alter table device_heartbeats detach partition ${next}`);
  chunk.release();

  await job.expectExactEnd(64);
  expect(app.logs.filter((line) => line.request_id === job.request_id && line.level !== "info")).toEqual([]);
});
