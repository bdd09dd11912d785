import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { until, useApp } from "../../../support/index.ts";
import {
  agentOf,
  logsOf,
  metricsOf,
  purgeReaches,
  remove,
  rowsOf,
  runOf,
  seedFleet,
  seedHistory,
} from "../../fleet.ts";
import { holdLocks, untilBlocked } from "../../locks.ts";
import { accepted, cleanUp, countsOf, listOf, sdkOf, seedLogs, useTheApp } from "../../sources/apps/apps.ts";
import { settled, snapshot } from "./full-project.ts";

const app = useApp({ packs: false });
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

async function usedProject() {
  const project = await app.newProject();
  const sdk = await sdkOf(app, project);
  return { project, sdk, devices: [await useTheApp(sdk, "a"), await useTheApp(sdk, "b")] };
}

async function loginOf({ username, password }) {
  const { token } = await accepted(app.client().post("/api/auth/login", { username, password }));
  return app.client({ Authorization: `Bearer ${token}` });
}

const auditOf = async (project, query) => (await project.api.get(`/admin/audit?${query}`)).body.entries;

test.each([
  ["devices", "Deleted 2 device(s)", 2],
  ["traces", "Deleted 2 API trace(s)", 2],
  ["logs", "Deleted 4 log(s)", 4],
  ["sessions", "Deleted 2 session(s)", 2],
  ["crashes", "Deleted 2 crash report(s)", 2],
  ["screens", "Cleared screen data from 2 session(s)", 2],
  ["all", "Deleted 12 item(s)", 12],
])("an owner's login cleans up %s: %s", async (type, message, deletedCount) => {
  const { project } = await usedProject();
  expect((await countsOf(project))[type]).toBe(deletedCount);
  const result = await accepted(
    (await loginOf(project)).delete("/api/cleanup", { projectId: project.id, type }),
  );
  expect(result).toMatchObject({ success: true, message, deletedCount, type, skipped: 0 });
  expect((await countsOf(project))[type]).toBe(0);
  expect((await accepted(cleanUp(project, type))).deletedCount).toBe(0);

  const [entry] = await auditOf(project, `event=cleanup.completed&request_id=${result.request_id}`);
  expect(entry).toMatchObject({
    admin_id: project.userId,
    details: { type, deleted: deletedCount, rows: result.rows },
  });
  expect((await settled(app, project, result.operation_id)).audit_log_id).toBe(entry.id);
  await logsOf(app, result.request_id, "cleanup.completed");
});

test("only an owner may, and each refusal has its name and changes nothing", async () => {
  const { project } = await usedProject();
  const before = await countsOf(project);
  const body = { projectId: project.id, type: "all" };
  const refusals = [
    [app.client(), body, 401, "Unauthorized"],
    [app.client({ Authorization: "Bearer nonsense" }), body, 401, "Unauthorized"],
    [await loginOf(await app.newProject()), body, 404, "Project not found"],
    [(await app.newProject()).api, body, 404, "Project not found"],
    [project.api, { ...body, projectId: "proj_123" }, 404, "Project not found"],
    [project.api, { ...body, type: "everything" }, 400, "Invalid type"],
    [project.api, { projectId: project.id }, 400, "Invalid type"],
    [project.api, { type: "all" }, 400, "InvalidRequest"],
    [project.api, { ...body, dryRun: true }, 400, "InvalidRequest"],
    [(await app.newUser({ project })).api, body, 403, "Forbidden"],
    [(await app.newKey(project, ["device_manage", "ingest"])).api, body, 403, "Forbidden"],
    [await loginOf(app.admin), body, 403, "Forbidden"],
    [await loginOf(app.admin), { ...body, dry_run: true }, 403, "Forbidden"],
  ];
  for (const [index, [api, sent, status, error]] of refusals.entries()) {
    const reply = await api.delete("/api/cleanup", sent);
    expect([index, reply.status, reply.body.error]).toEqual([index, status, error]);
  }
  expect(await countsOf(project)).toEqual(before);
});

test("it shares the delete rate limit, which a dry run does not spend", async () => {
  const project = await app.newProject();
  for (let n = 0; n < 12; n++) await accepted(cleanUp(project, "logs", { dry_run: true }));
  for (let n = 0; n < 10; n++) await accepted(cleanUp(project, "logs"));
  const { status, headers } = await cleanUp(project, "logs");
  expect([status, headers.has("Retry-After")]).toEqual([429, true]);
  await accepted(cleanUp(project, "logs", { dry_run: true }));
});

test("a repeat with the same Idempotency-Key spares what arrived in between", async () => {
  const { project, sdk } = await usedProject();
  const send = () =>
    project.api.delete(
      "/api/cleanup",
      { projectId: project.id, type: "logs" },
      { headers: { "Idempotency-Key": "k" } },
    );
  const first = await accepted(send());
  await accepted(sdk.post("/api/logs", { message: "Later" }));
  expect(await accepted(send())).toEqual(first);
  expect((await countsOf(project)).logs).toBe(1);
});

test("`all` revokes tokens, says what a hold kept, and audits devices as devices", async () => {
  const { project, devices } = await usedProject();
  const [phone] = await seedFleet(app, project, 1);
  await app.sql("update devices set hold_reason = 'Evidence' where id = $1", [devices[0].id]);
  const result = await accepted(cleanUp(project, "all"));
  expect(result.message).toBe("Deleted 7 item(s); 6 item(s) skipped because of a device hold");
  expect((await agentOf(app, phone).post("/v1/heartbeat", {})).status).toBe(410);
  expect(await listOf(project, "logs")).toMatchObject(Array(2).fill({ session_id: devices[0].sessionId }));
  const detailsOf = async (event) => (await auditOf(project, `event=${event}`))[0].details;
  expect(await detailsOf("device.hard_delete.request")).toMatchObject({ count: 3, source: "cleanup" });
  expect(await detailsOf("device.hard_delete.completed")).toMatchObject({ count: 3, deleted: 2, skipped: 1 });
  expect((await metricsOf(project)).devices_deleted_total).toBe(2);
  await settled(app, project, result.operation_id);
  const lines = await logsOf(app, result.request_id, "device.token.revoke.batch");
  expect(lines.filter(({ event }) => /hard_delete|revoke/.test(event))).toMatchObject([
    { event: "device.hard_delete.request", admin_id: project.userId, count: 3, source: "cleanup" },
    { event: "device.hard_delete.completed", count: 3, deleted: 2, skipped: 1 },
    // An app has no token of its own.
    { event: "device.token.revoke.batch", count: 1 },
  ]);
});

test("the purge of `devices` does not log the telemetry that it keeps as deleted", async () => {
  const { project } = await usedProject();
  const { request_id } = await accepted(cleanUp(project, "devices"));
  const lines = await logsOf(app, request_id, "device.purge.completed");
  expect(lines.filter(({ table }) => table === "app_logs")).toMatchObject([
    { rows_deleted: 0, rows_unlinked: 4 },
  ]);
});

test.each(["kept", "failed"])("`all` counts and removes the history behind a %s purge", async (status) => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 2, { heartbeats: 3 });
  const { operation_id } = await remove(project, { device_ids: ids, purge_history: false });
  await app.sql("update purge_jobs set status = $2 where run_id = $1", [operation_id, status]);
  const preview = await accepted(
    project.api.delete("/api/cleanup", { projectId: project.id, type: "all", dry_run: true }),
  );
  expect(preview.rows.device_heartbeats).toBe(6);
  await accepted(cleanUp(project, "all"));
  await purgeReaches(project, operation_id);
  expect(await rowsOf(app, ids)).toEqual([]);
});

test("a failure in the middle of one transaction changes nothing", async () => {
  const { project } = await usedProject();
  await app.sql(
    "create function fail() returns trigger language plpgsql as $$ begin raise 'disk full'; end $$",
  );
  const before = await snapshot(app);
  for (const table of ["app_traces", "devices"]) {
    await app.sql(`create trigger fail after delete on ${table} for each row execute function fail()`);
    const { status } = await cleanUp(project, "all").finally(() => app.sql(`drop trigger fail on ${table}`));
    expect(status).toBe(500);
    expect(await snapshot(app)).toEqual(before);
  }
});

test("a report that is under way does not deadlock with `all`, and goes with the rest", async () => {
  const { project, sdk, devices } = await usedProject();
  const release = await holdLocks(app, "select from device_last_status where project_id = $1 for update", [
    project.id,
  ]);
  const reporting = sdk.post("/api/logs", { ...devices[0], message: "In flight" });
  await untilBlocked(app, 1);
  const cleaning = cleanUp(project, "all");
  await untilBlocked(app, 2);
  await release();
  await accepted(reporting);
  expect((await accepted(cleaning)).deletedCount).toBe(13);
  expect((await countsOf(project)).all).toBe(0);
});

test("70,000 devices go in one transaction, and their history drains", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 70_000);
  await seedHistory(app, ids.slice(-500), 2);
  const result = await accepted(cleanUp(project, "devices"));
  expect(result.deletedCount).toBe(70_000);
  expect((await purgeReaches(project, result.operation_id)).rows_deleted.device_heartbeats).toBe(1000);
  expect((await countsOf(project)).all).toBe(0);
}, 120_000);

test("1,000,000 logs drain in the background", async () => {
  const project = await app.newProject();
  await seedLogs(app, project, 1_000_000);
  const { status, body } = await cleanUp(project, "logs");
  expect([status, body.message]).toEqual([202, "Deleting 1000000 log(s) in the background"]);
  const ended = async () => (await runOf(project, body.operation_id)).status !== "running";
  await until(ended, { timeoutMs: 150_000, intervalMs: 250 });
  expect(await runOf(project, body.operation_id)).toMatchObject({
    status: "completed",
    succeeded: 1_000_000,
  });
  expect((await countsOf(project)).logs).toBe(0);
}, 300_000);

describe("above the limit", () => {
  // With no time budget, each message takes one step of at most 10 rows.
  const SMALL_STEPS = { PURGE_CHUNK_ROWS: 10, JOB_BUDGET_MS: 0, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 };
  beforeAll(() => app.restart({ ...SMALL_STEPS, CLEANUP_TRANSACTION_ROWS: 30 }));

  test.each([
    [30, 200],
    [31, 202],
  ])("%i rows answer %i", async (rows, status) => {
    const project = await app.newProject();
    await seedLogs(app, project, rows);
    const reply = await cleanUp(project, "logs");
    expect(reply.status).toBe(status);
    expect((await settled(app, project, reply.body.operation_id)).succeeded).toBe(rows);
  });

  test("it shows progress, cannot be cancelled, survives a restart and spares later rows", async () => {
    const { project, sdk, devices } = await usedProject();
    await seedLogs(app, project, 40);
    app.faults.queue = "held";
    const { operation_id } = (await cleanUp(project, "all")).body;
    const held = () => app.faults.held.filter(({ body }) => body.id === operation_id);
    for (const _ of [1, 2]) await app.faults.release(await until(() => held().length > 0 && held()));
    await until(() => held().length > 0);
    expect(await runOf(project, operation_id)).toMatchObject({
      status: "running",
      processed_items: 8,
      total_items: 52,
    });
    expect((await project.api.post(`/api/bulk-operations/${operation_id}/cancel`)).status).toBe(409);

    const late = await useTheApp(sdk, "late");
    expect((await sdk.post("/api/logs", { deviceId: devices[0].id, message: "Refused" })).status).toBe(410);
    await accepted(sdk.post("/api/logs", { message: "Late", timestamp: "2001-01-01T00:00Z" }));
    await app.restart();
    app.faults.reset();
    await app.cron();

    expect(await settled(app, project, operation_id)).toMatchObject({ succeeded: 52, total_items: 52 });
    expect(await countsOf(project)).toMatchObject({
      devices: 1,
      sessions: 1,
      logs: 3,
      traces: 1,
      crashes: 1,
    });
    expect((await listOf(project, "logs")).map((log) => log.device_id)).toEqual([null, late.id, late.id]);
  });

  test.each([
    ["placed", null, "Evidence", { succeeded: 42, skipped: 2 }],
    ["released", "Evidence", null, { succeeded: 44, skipped: 0 }],
  ])(
    "a hold that is %s after the request is counted as the steps met it",
    async (_, before, after, counts) => {
      const { project, devices } = await usedProject();
      const hold = (reason) =>
        app.sql("update devices set hold_reason = $2 where id = $1", [devices[0].id, reason]);
      await Promise.all([seedLogs(app, project, 40), hold(before)]);
      app.faults.queue = "lost";
      const { operation_id } = (await cleanUp(project, "logs")).body;
      await hold(after);
      app.faults.reset();
      await app.cron();
      expect(await settled(app, project, operation_id)).toMatchObject(counts);
    },
  );

  test("its owner can be deleted in the middle of a step, and the audit log still names them", async () => {
    const project = await app.newProject();
    const owner = await app.newUser({ project, projectRole: "owner" });
    await seedLogs(app, project, 40);
    const release = await holdLocks(app, "select from app_logs where project_id = $1 for update", [
      project.id,
    ]);
    const { operation_id } = (await cleanUp(owner, "logs")).body;
    await untilBlocked(app, 1);
    const deleting = app.admin.api.post("/api/settings/users/bulk-delete", { user_ids: [owner.userId] });
    await untilBlocked(app, 2);
    await release();
    expect((await accepted(deleting)).deleted_count).toBe(1);
    expect(await settled(app, project, operation_id)).toMatchObject({ succeeded: 40, user_id: null });
    expect(await auditOf(project, "event=cleanup.completed")).toMatchObject([{ admin_id: owner.userId }]);
    expect(app.logs.filter((line) => /deadlock/.test(JSON.stringify(line)))).toEqual([]);
  });

  test("doubled messages and a lost reply leave the counts exact", async () => {
    const { project } = await usedProject();
    await Promise.all([seedLogs(app, project, 35), seedFleet(app, project, 25)]);
    app.faults.queue = "doubled";
    app.gateway.loseNextReply('delete from "app_logs"');
    const { operation_id } = (await cleanUp(project, "all")).body;
    expect((await settled(app, project, operation_id)).succeeded).toBe(72);
    expect(await auditOf(project, "event=cleanup.completed")).toMatchObject([
      { details: { rows: { app_logs: 39, devices: 27 } } },
    ]);
  });

  test("an outage that outlasts the queue's retries does not end it", async () => {
    const project = await app.newProject();
    await seedFleet(app, project, 35);
    const recover = app.gateway.fail("delete from device_last_status");
    const { operation_id, request_id } = (await cleanUp(project, "devices")).body;
    const failures = () =>
      app.logs.filter((line) => line.request_id === request_id && line.event === "job.attempt.failed");
    // A message is tried six times, so only the cron can take the run beyond that.
    await until(() => failures().length >= 6);
    await until(async () => {
      await app.cron();
      return failures().length > 18;
    });
    recover();
    await until(async () => {
      await app.cron();
      return (await runOf(project, operation_id)).status !== "running";
    });
    expect(await runOf(project, operation_id)).toMatchObject({
      status: "completed",
      succeeded: 35,
      error: null,
    });
  });
});
