import { hash } from "node:crypto";
import { afterEach, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import {
  agentOf,
  BULK_DELETE,
  metricsOf,
  purgeReaches,
  ROOMY,
  runOf,
  seedFleet,
  seedHistory,
  select,
} from "../fleet.ts";

// With no time budget each message takes one step, so a test can stop a run between any two.
const app = useApp({ settings: { ...ROOMY, JOB_BUDGET_MS: 0, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 } });
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

const SIZE = 10_500;
const START = "/api/bulk-operations";

async function largeSelection() {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, SIZE);
  const { selection_id } = await select(project);
  const start = (params = {}, options?) =>
    project.api.post(
      START,
      { resource: "devices", action: "delete", selection_id, params: { expected_count: SIZE, ...params } },
      options,
    );
  const left = async () => (await project.api.get("/admin/devices?limit=1")).body.total_count;
  return { project, ids, selection_id, start, left };
}

const reaches = (project, id, wanted) =>
  until(async () => {
    const run = await runOf(project, id);
    return Object.entries(wanted).every(([key, value]) => run[key] === value) && run;
  });

test("devices that a dry run showed as held stay, though they are released before their step", async () => {
  const { project, ids, start, left } = await largeSelection();
  const device_ids = [ids[0], ids[SIZE - 1]];
  await project.api.post("/admin/devices/hold", { device_ids, reason: "Keep" });
  const expected_holds = (await start({ dry_run: true })).body.holds;
  app.faults.queue = "held";
  const { id } = (await start({ expected_holds })).body;
  await project.api.post("/admin/devices/release", { device_ids });
  app.faults.queue = "normal";
  await app.faults.release();
  const run = await reaches(project, id, { status: "completed" });
  expect([run.processed_items, run.skipped, await left()]).toEqual([SIZE, 2, 2]);
  expect(run.failures.map((failure) => failure.id).sort()).toEqual(device_ids.sort());
  await purgeReaches(project, id);
});

test("the 413 points to the background run, which takes the same options and checks", async () => {
  const { project, ids, selection_id, start, left } = await largeSelection();
  await seedHistory(app, ids.slice(0, 20), 3);
  const refused = await project.api.post(BULK_DELETE, { selection_id, expected_count: SIZE });
  expect([refused.status, refused.body.message]).toEqual([413, expect.stringContaining(`POST ${START}`)]);
  expect((await start({ expected_count: null })).body.error).toBe("ExpectedCountRequired");
  expect((await start({ expected_count: 3 })).body.error).toBe("CountMismatch");
  expect((await start({ purge: false })).status).toBe(400);

  await project.api.post("/admin/devices/hold", { device_ids: [ids[1]], reason: "Keep" });
  app.faults.queue = "doubled";
  const params = { exclude_ids: [ids[0]], expected_count: SIZE - 1 };
  const preview = await start({ ...params, dry_run: true });
  expect(preview).toMatchObject({
    status: 200,
    body: { deleted: SIZE - 2, rows: { device_heartbeats: 18 * 3 } },
  });
  expect([(await start({ ...params, dry_run: "true" })).status, await left()]).toEqual([400, SIZE]);
  const once = { headers: { "Idempotency-Key": "large" } };
  const { status, body } = await start(params, once);
  expect([status, body.total_items]).toEqual([202, SIZE - 1]);
  expect((await start(params, once)).body.id).toBe(body.id);

  expect((await purgeReaches(project, body.id)).rows_deleted.device_heartbeats).toBe(18 * 3);
  expect(await runOf(project, body.id)).toMatchObject({
    status: "completed",
    processed_items: SIZE - 1,
    succeeded: SIZE - 2,
    failures: [{ id: ids[1], reason: "on_hold" }],
  });
  expect(await left()).toBe(2);
  expect(app.faults.kvWrites).toBeLessThanOrEqual(16);
  expect((await agentOf(app, ids[2]).post("/v1/heartbeat", {})).status).toBe(410);
  expect((await metricsOf(project)).devices_deleted_total).toBe(SIZE - 2);
  expect(await app.sql("select from pending_device_batches where run_id = $1", [body.id])).toEqual([]);
});

test("a run outlives its selection, a restart and the loss of its messages", async () => {
  await app.restart({ SELECTION_TTL_SECONDS: 5 });
  const { project, start, left } = await largeSelection();
  app.faults.queue = "lost";
  const { body } = await start();
  await app.cron();
  expect(await runOf(project, body.id)).toMatchObject({ status: "running", succeeded: 10_000 });
  await until(async () => (await start({ expected_count: 1 })).status === 410);
  await app.restart({ SELECTION_TTL_SECONDS: 900 });
  app.faults.reset();
  await app.cron();
  await purgeReaches(project, body.id);
  expect([(await runOf(project, body.id)).succeeded, await left()]).toEqual([SIZE, 0]);
});

test("a cancelled run keeps what it had not reached, and purges what it had", async () => {
  const { project, start, left } = await largeSelection();
  app.faults.queue = "held";
  const { body } = await start();
  await app.faults.release();
  await reaches(project, body.id, { succeeded: 10_000 });
  await app.faults.untilHeld("run");
  const cancelled = await project.api.post(`${START}/${body.id}/cancel`);
  expect(cancelled.body).toMatchObject({ status: "cancelled", succeeded: 10_000 });

  app.faults.queue = "normal";
  await app.faults.release();
  await purgeReaches(project, body.id);
  expect(await left()).toBe(500);
  expect((await project.api.get(`${START}/${body.id}/receipt`)).body).toMatchObject({
    status: "cancelled",
    deleted: 10_000,
  });
  expect((await project.api.post(`${START}/${body.id}/retry`)).status).toBe(409);
});

test("a run that used up its retries fails, and one retry takes over the rest", async () => {
  const { project, start, left } = await largeSelection();
  app.gateway.fail("delete from pending_device_batches where run_id = $1 and seq");
  const { body } = await start();
  expect((await reaches(project, body.id, { status: "failed" })).succeeded).toBe(0);

  app.gateway.reset();
  const retries = await Promise.all([1, 2].map(() => project.api.post(`${START}/${body.id}/retry`)));
  expect(retries.map(({ status }) => status).sort()).toEqual([202, 409]);
  const { id } = retries.find(({ status }) => status === 202).body;
  await purgeReaches(project, id);
  expect(await left()).toBe(0);

  // Too many to name in the receipt itself, so its digest vouches for the list.
  const { body: receipt } = await project.api.get(`${START}/${id}/receipt`);
  const { body: list } = await project.api.get(`${START}/${id}/receipt/devices`);
  expect([receipt.deleted, receipt.devices, list.trim().split("\n").length]).toEqual([SIZE, null, SIZE]);
  expect(hash("sha256", list)).toBe(receipt.devices_sha256);
});
