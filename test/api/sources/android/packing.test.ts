import { gunzipSync } from "node:zlib";
import * as fc from "fast-check";
import { afterEach, expect, test } from "vitest";
import { checkOrphans } from "../../../../cli/doctor/orphans.ts";
import { checkPartitions } from "../../../../cli/doctor/partitions.ts";
import { until, useApp } from "../../../support/index.ts";
import { metricsOf, purgeReaches, ROOMY, remove, rowsOf, runOf, seedFleet } from "../../fleet.ts";
import { holdLocks, untilBlocked } from "../../locks.ts";

// With no time budget, a message packs, exports or erases at most 7 rows.
const app = useApp({
  settings: { ...ROOMY, PURGE_CHUNK_ROWS: 7, JOB_BUDGET_MS: 0, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 },
  packs: true,
});
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

const DAY_MS = 86_400_000;
const midnight = Math.floor(Date.now() / DAY_MS) * DAY_MS;
const rawRows = async () => (await app.sql("select from device_heartbeats")).length;

async function insert(rows) {
  await app.sql(
    `select ensure_daily_partition('device_heartbeats', (received_at at time zone 'UTC')::date)
     from json_populate_recordset(null::device_heartbeats, $1)`,
    [JSON.stringify(rows)],
  );
  await app.sql(
    "insert into device_heartbeats select * from json_populate_recordset(null::device_heartbeats, $1)",
    [JSON.stringify(rows)],
  );
}

const onDay = (ago, ids) =>
  ids.map((device_id) => ({ device_id, received_at: new Date(midnight - ago * DAY_MS) }));

const packAll = () =>
  until(async () => {
    await app.cron();
    return (await metricsOf(app.admin)).history_days_to_pack === 0;
  });

const stored = async (ids) =>
  (await app.sql("select to_jsonb(h) as row from heartbeat_history h where device_id = any($1)", [ids])).map(
    ({ row }) => row,
  );
const sorted = (rows) => rows.map((row) => JSON.stringify(row, Object.keys(row).sort())).sort();

/** Few enough that they tie, and meet the ends of a span and of a day. */
const time = fc
  .tuple(
    fc.integer({ min: 2, max: 4 }),
    fc.constantFrom("00:00:00", "06:00:00.000001", "06:00:00", "12:30:00.25", "23:59:59.999999"),
  )
  .map(([ago, clock]) => `${new Date(midnight - ago * DAY_MS).toISOString().slice(0, 10)}T${clock}Z`);
const bound = time.map((at) => new Date(at).toISOString());
const maybe = (values) => fc.option(values, { freq: 4 });
const reading = fc.record({
  device: fc.nat(3),
  received_at: time,
  battery_pct: maybe(fc.nat(100)),
  charging: maybe(fc.boolean()),
  temperature_c: maybe(fc.integer({ min: -4000, max: 9000 }).map((hundredths) => hundredths / 100)),
  memory_pressure_pct: maybe(fc.nat(100)),
  uptime_seconds: maybe(fc.maxSafeNat()),
  network: maybe(fc.constantFrom("wifi", "none")),
  unity: maybe(fc.constant("down")),
  agent_version: maybe(fc.constantFrom("1.5.0", "", "NULL", '{"a",\\b}\n🙂')),
});

test("packing changes no answer, half done or done, and erasing takes the same heartbeats", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(reading, { minLength: 30, maxLength: 50 }),
      bound,
      bound,
      async (readings, one, other) => {
        fc.pre(one !== other);
        const [from, to] = [one, other].sort();
        const project = await app.newProject();
        const ids = await seedFleet(app, project, 4);
        const [trimmed, exported, held, kept] = ids;
        await insert(readings.map(({ device, ...rest }) => ({ device_id: ids[device], ...rest })));
        await project.api.post("/admin/devices/hold", { device_ids: [held], reason: "Keep" });
        await remove(project, { device_ids: [kept], purge_history: false });
        const answers = async () => ({
          rows: sorted(await stored(ids)),
          chart: (await project.api.get(`/admin/devices/${trimmed}/history?range=7d`)).body.points,
          preview: (await remove(project, { device_ids: ids, dry_run: true })).rows,
          span: (await project.api.post("/api/cleanup/history", { from, to, dry_run: true })).body,
          doctor: await checkOrphans(app.pool),
        });
        const [before, ofExported, rest] = [
          await answers(),
          await stored([exported]),
          await stored([trimmed]),
        ];
        expect(before.rows).toHaveLength(readings.length);

        app.faults.queue = "held";
        await app.cron();
        expect(await rawRows()).toBeLessThan(readings.length);
        expect(await answers()).toEqual(before);
        // The export's pages now take turns with the pack's steps.
        const { operation_id } = await remove(project, {
          device_ids: [exported],
          export: true,
          purge_history: false,
        });
        const whileExported = await answers();
        app.faults.queue = "normal";
        await app.faults.release();
        await packAll();
        await until(async () => (await runOf(project, operation_id)).export_status === "completed");
        expect(await rawRows()).toBe(0);
        expect(await answers()).toEqual(whileExported);
        const file = (await project.api.get(`/api/bulk-operations/${operation_id}/export/download`)).body;
        const lines = gunzipSync(file).toString().trim().split("\n").slice(1);
        expect(sorted(lines.map((line) => JSON.parse(line).row))).toEqual(sorted(ofExported));

        const { id } = (await project.api.post("/api/cleanup/history", { from, to })).body;
        await until(async () => (await runOf(project, id)).status === "completed");
        const stays = rest.filter(
          ({ received_at }) =>
            Date.parse(received_at) < Date.parse(from) || Date.parse(received_at) >= Date.parse(to),
        );
        expect(sorted(await stored([trimmed]))).toEqual(sorted(stays));
        expect(await runOf(project, id)).toMatchObject({
          succeeded: rest.length - stays.length,
          skipped: whileExported.span.on_hold,
        });
        await project.api.post(`/api/bulk-operations/${operation_id}/purge`);
        expect((await purgeReaches(project, operation_id)).rows_deleted.device_heartbeats).toBe(
          ofExported.length,
        );
        expect(await rowsOf(app, [exported])).toEqual([]);
      },
    ),
    { seed: 14, numRuns: 4, endOnFailure: true },
  ));

test("a pack that has picked its rows brings none back that a purge takes first", async () => {
  const project = await app.newProject();
  const ids = (await seedFleet(app, project, 2)).sort();
  await insert(onDay(2, ids));
  const release = await holdLocks(app, "select from device_heartbeats where device_id = $1 for update", [
    ids[0],
  ]);
  const packing = packAll();
  await untilBlocked(app, 1);
  await purgeReaches(project, (await remove(project, { device_ids: [ids[1]] })).operation_id);
  await release();
  await packing;
  expect((await stored(ids)).map(({ device_id }) => device_id)).toEqual([ids[0]]);
});

test("a purge finds the rows that a pack moved after it had looked", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 2);
  await insert(onDay(2, ids));
  const sweep = app.gateway.holdNext("taken_0");
  const { operation_id } = await remove(project, { device_ids: ids });
  await sweep.reached;
  // Keeps the tick from taking the purge up itself.
  await app.sql("update purge_jobs set updated_at = 'infinity' where run_id = $1", [operation_id]);
  await packAll();
  sweep.release();
  expect((await purgeReaches(project, operation_id)).rows_deleted.device_heartbeats).toBe(2);
  expect(await stored(ids)).toEqual([]);
});

test("the gauge counts closed days, and today stays a plain table", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 1);
  await insert([0, 2, 3].flatMap((ago) => onDay(ago, ids)));
  expect((await metricsOf(project)).history_days_to_pack).toBe(2);
  await packAll();
  expect([(await metricsOf(project)).history_days_to_pack, await rawRows()]).toEqual([0, 1]);
});

test("retention spares what is held, kept or awaited by an export, for as long as that lasts", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 4);
  const [live, held, kept, awaited] = ids;
  await insert([30, 31, 400].flatMap((ago) => onDay(ago, ids)));
  await project.api.post("/admin/devices/hold", { device_ids: [held], reason: "Keep" });
  await remove(project, { device_ids: [kept], purge_history: false });
  app.faults.r2 = "failing";
  const { operation_id } = await remove(project, { device_ids: [awaited], export: true });
  await until(async () => (await runOf(project, operation_id)).export_status === "failed");
  const afterTick = async (id, left) => {
    await packAll();
    await until(async () => (await stored([id])).length === left);
    return Promise.all(ids.map(async (each) => (await stored([each])).length));
  };

  expect(await afterTick(live, 1)).toEqual([1, 3, 3, 3]);
  const closedDays = await app.sql(
    "select distinct date_bin('1 day', first_at, 'epoch') from packed_heartbeats",
  );
  expect(await checkPartitions(app.pool, 30)).toMatchObject({
    status: "ok",
    summary: `${closedDays.length + 1} days of heartbeats, and room for tomorrow.`,
    details: [
      "Retention spares 2 heartbeats of devices on hold.",
      "Retention spares 4 heartbeats of deleted devices.",
    ],
  });
  const lastKept = new Date(midnight - 30 * DAY_MS).toISOString().slice(0, 10).replaceAll("-", "");
  expect((await checkPartitions(app.pool, 20)).summary).toBe(
    `Older than the retention of 20 days: device_heartbeats_${lastKept}.`,
  );
  await project.api.post("/admin/devices/release", { device_ids: [held] });
  expect(await afterTick(held, 1)).toEqual([1, 1, 3, 3]);
  app.faults.reset();
  await project.api.post(`/api/bulk-operations/${operation_id}/export/retry`);
  await purgeReaches(project, operation_id);
  expect(
    (await project.api.get(`/api/bulk-operations/${operation_id}/export`)).body.rows_exported
      .device_heartbeats,
  ).toBe(3);
});
