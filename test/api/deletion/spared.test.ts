import { afterEach, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import { metricsOf, purgeReaches, ROOMY, remove, rowsOf, runOf, seedFleet } from "../fleet.ts";
import { holdLocks, untilBlocked } from "../locks.ts";
import { accepted, cleanUp, countsOf, listOf, newApp, useTheApp } from "../sources/apps/apps.ts";
import { settled } from "./cleanup/full-project.ts";

const app = useApp({ settings: { ...ROOMY, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 } });
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

const hold = (project, id) =>
  accepted(project.api.post("/admin/devices/hold", { device_ids: [id], reason: "Evidence" }));
const age = (table, column, id) =>
  app.sql(`update ${table} set ${column} = now() - interval '9 days' where device_id = $1`, [id]);

async function enforceRetention(project, history_table) {
  const { body: rule } = await project.api.post("/api/cleanup/rules", {
    kind: "retention",
    history_table,
    days: 1,
  });
  await accepted(project.api.patch(`/api/cleanup/rules/${rule.id}`, { mode: "enforce" }));
  const { last_run_id } = await accepted(project.api.post(`/api/cleanup/rules/${rule.id}/run`));
  return { operation_id: last_run_id };
}

/** Each way to erase old logs while their devices stay. */
const ERASURES = {
  "a cleanup": async (project) => (await cleanUp(project, "logs")).body,
  "a history delete": async (project) => ({
    operation_id: (
      await project.api.post("/api/cleanup/history", { tables: ["app_logs"], from: "2020-01-01" })
    ).body.id,
  }),
  "a retention rule": (project) => enforceRetention(project, "app_logs"),
};

async function twoApps() {
  const { project, sdk } = await newApp(app);
  const devices = [await useTheApp(sdk, "a"), await useTheApp(sdk, "b")];
  for (const { id } of devices) await age("app_logs", "received_at", id);
  return { project, sdk, devices };
}

const logsOf = async (id) => (await app.sql("select from app_logs where device_id = $1", [id])).length;

test.each(Object.keys(ERASURES))("a hold that answers before the step of %s keeps its rows", async (name) => {
  const { project, devices } = await twoApps();
  const step = app.gateway.holdNext('delete from "app_logs"');
  const erasing = ERASURES[name](project);
  await step.reached;
  await hold(project, devices[0].id);
  step.release();
  expect(await settled(app, project, (await erasing).operation_id)).toMatchObject({
    succeeded: 2,
    skipped: 2,
    failures: [{ id: devices[0].id, reason: "on_hold", detail: "Evidence" }],
  });
  expect([await logsOf(devices[0].id), await logsOf(devices[1].id)]).toEqual([2, 0]);
});

test.each(Object.keys(ERASURES))("a hold does not answer while a step of %s is under way", async (name) => {
  const { project, devices } = await twoApps();
  const release = await holdLocks(app, "select from app_logs where project_id = $1 for update", [project.id]);
  const erasing = ERASURES[name](project);
  await untilBlocked(app, 1);
  const atTheAnswer = hold(project, devices[0].id).then(() => logsOf(devices[0].id));
  await untilBlocked(app, 2);
  await release();
  expect(await atTheAnswer).toBe(0);
  await settled(app, project, (await erasing).operation_id);
});

test.each(Object.keys(ERASURES))(
  "%s leaves history that a delete kept, or that its export awaits",
  async (name) => {
    const { project, sdk, devices } = await twoApps();
    const live = await useTheApp(sdk, "c");
    await age("app_logs", "received_at", live.id);
    app.faults.r2 = "failing";
    const kept = await remove(project, { device_ids: [devices[0].id], purge_history: false });
    const exported = await remove(project, { device_ids: [devices[1].id], export: true });
    await until(async () => (await runOf(project, exported.operation_id)).export_status === "failed");

    expect(await settled(app, project, (await ERASURES[name](project)).operation_id)).toMatchObject({
      succeeded: 2,
    });
    expect(await Promise.all([...devices, live].map(({ id }) => logsOf(id)))).toEqual([2, 2, 0]);
    await project.api.post(`/api/bulk-operations/${kept.operation_id}/purge`);
    expect((await purgeReaches(project, kept.operation_id)).rows_deleted.app_logs).toBe(2);
  },
);

test.each(Object.keys(ERASURES))(
  "%s takes logs that a cleanup of devices has yet to unlink",
  async (name) => {
    const { project, devices } = await twoApps();
    await hold(project, devices[1].id);
    app.faults.queue = "held";
    const earlier = await accepted(cleanUp(project, "devices"));
    await app.faults.untilHeld("purge");
    app.faults.queue = "normal";
    expect((await countsOf(project)).logs).toBe(4);
    const { operation_id } = await ERASURES[name](project);
    await until(async () => (await runOf(project, operation_id)).status === "completed");
    await app.faults.release();
    await purgeReaches(project, earlier.operation_id);
    expect(await runOf(project, operation_id)).toMatchObject({ total_items: 4, succeeded: 2, skipped: 2 });
    expect((await listOf(project, "logs")).map((log) => log.device_id)).toEqual([
      devices[1].id,
      devices[1].id,
    ]);
  },
);

test("`all` takes the telemetry that a failed cleanup of devices left linked, as its preview says", async () => {
  const { project } = await twoApps();
  const recover = app.gateway.fail('update "app_logs" set');
  const earlier = await accepted(cleanUp(project, "devices"));
  await purgeReaches(project, earlier.operation_id, "failed");
  recover();
  expect((await accepted(cleanUp(project, "all", { dry_run: true }))).rows.app_logs).toBe(4);
  expect((await accepted(cleanUp(project, "all"))).rows.app_logs).toBe(4);
  await purgeReaches(project, earlier.operation_id);
  expect((await countsOf(project)).all).toBe(0);
});

test("retention spares open sessions and waiting commands, and a history delete does not", async () => {
  const { project, sdk, devices } = await twoApps();
  await accepted(sdk.put("/api/sessions", devices[1]));
  const [phone] = await seedFleet(app, project, 1);
  await app.sql(
    "insert into fcm_dispatches (device_id, action, status) values ($1, 'wipe', 'pending'), ($1, 'ping', 'closed')",
    [phone],
  );
  await age("fcm_dispatches", "created_at", phone);
  for (const { id } of devices) await age("app_sessions", "received_at", id);

  for (const table of ["app_sessions", "fcm_dispatches"]) {
    const { operation_id } = await enforceRetention(project, table);
    expect(await settled(app, project, operation_id)).toMatchObject({ total_items: 1, succeeded: 1 });
  }
  expect(await listOf(project, "sessions")).toMatchObject([{ id: devices[0].sessionId }]);
  expect(await app.sql("select action from fcm_dispatches where device_id = $1", [phone])).toEqual([
    { action: "wipe" },
  ]);

  const { body } = await project.api.post("/api/cleanup/history", {
    tables: ["app_sessions", "fcm_dispatches"],
    from: "2020-01-01",
  });
  expect((await settled(app, project, body.id)).succeeded).toBe(2);
});

test("the receipt of `all` counts its devices' rows apart from the rest", async () => {
  const { project, sdk, devices } = await twoApps();
  await hold(project, devices[1].id);
  await accepted(sdk.post("/api/logs", Array(3).fill({ message: "From no device" })));
  const { operation_id, rows } = await accepted(cleanUp(project, "all"));
  await settled(app, project, operation_id);
  expect(rows.app_logs).toBe(5);
  expect(await accepted(project.api.get(`/api/bulk-operations/${operation_id}/receipt`))).toMatchObject({
    deleted: 1,
    skipped: 1,
    rows_deleted: { app_logs: 2, app_sessions: 1, app_traces: 1, app_crashes: 1 },
    other_rows_deleted: { app_logs: 3, app_sessions: 0, app_traces: 0, app_crashes: 0 },
  });
});

test.each(["finishes", "is cancelled"])(
  "a delete that has been open for 400 days shows in the metrics, and %s",
  async (end) => {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 2, { heartbeats: 1 });
    await app.sql("update device_last_status set last_seen_at = '2020-01-01' where project_id = $1", [
      project.id,
    ]);
    const { body: rule } = await project.api.post("/api/cleanup/rules", {
      kind: "silent_devices",
      days: 30,
      max_share_pct: 100,
    });
    await project.api.patch(`/api/cleanup/rules/${rule.id}`, { mode: "enforce" });
    app.faults.queue = "lost";
    const { last_run_id: id } = await accepted(project.api.post(`/api/cleanup/rules/${rule.id}/run`));
    await app.sql(
      "update bulk_operation_runs set created_at = now() - interval '400 days', started_at = now() - interval '400 days' where id = $1",
      [id],
    );
    expect((await metricsOf(project)).bulk_operation_oldest_open_seconds).toBeGreaterThanOrEqual(
      400 * 86_400,
    );
    app.faults.reset();

    if (end === "is cancelled") {
      expect((await accepted(project.api.post(`/api/bulk-operations/${id}/cancel`))).status).toBe(
        "cancelled",
      );
    } else {
      await app.cron();
      await purgeReaches(project, id);
      expect(await rowsOf(app, ids)).toEqual([]);
    }
    expect((await metricsOf(project)).bulk_operation_oldest_open_seconds).toBe(0);
  },
);
