import { describe, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import {
  agentOf,
  BULK_DELETE,
  enrol,
  listAll,
  logsOf,
  metricsOf,
  purgeReaches,
  ROOMY,
  remove,
  rowsOf,
  runOf,
  seedFleet,
  select,
} from "../fleet.ts";

const app = useApp({ settings: ROOMY });

test("deletes the named devices, purges their history and touches no other row", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 8, { heartbeats: 6 });
  const [doomed, kept] = [ids.slice(0, 5), ids.slice(5)];
  const before = await rowsOf(app, kept);

  const result = await remove(project, { device_ids: doomed, purge_history: true });

  expect(result).toEqual({
    deleted: 5,
    skipped: 0,
    errors: [],
    request_id: expect.any(String),
    operation_id: expect.any(String),
  });
  expect((await listAll(project)).devices.map((device) => device.id)).toEqual(kept);
  const purge = await purgeReaches(project, result.operation_id);
  expect(purge.rows_deleted).toMatchObject({
    device_heartbeats: 30,
    fcm_dispatches: 5,
    apk_download_events: 5,
  });
  expect(Date.parse(purge.verified_at)).toBeGreaterThan(0);
  expect(await rowsOf(app, doomed)).toEqual([]);
  expect(await rowsOf(app, kept)).toEqual(before);
});

test("a deleted device gets 410 on every route and writes no row", async () => {
  const project = await app.newProject();
  const { id, agent } = await enrol(app, project);
  await remove(project, { device_ids: [id], purge_history: false });

  const calls = {
    "/v1/heartbeat": {},
    "/v1/action-result": { request_id: "x" },
    [`/v1/devices/${id}/ack`]: {},
    "/v1/devices/fcm-token": { fcm_token: "x" },
    "/v1/apk-downloads": { package_name: "x" },
  };
  for (const [path, valid] of Object.entries(calls)) {
    for (const body of [valid, "{broken"]) {
      expect(await agent.post(path, body)).toMatchObject({ status: 410, body: { reason: "device_deleted" } });
    }
  }
  expect((await project.api.post(`/admin/devices/${id}/dispatches`, { action: "ping" })).status).toBe(404);
  expect(await rowsOf(app, [id])).toEqual([]);
});

test("enrolling the same alias again gives a new device, and the old token stays dead", async () => {
  const project = await app.newProject();
  const first = await enrol(app, project, "kiosk");
  expect((await project.api.delete(`/admin/devices/${first.id}`)).body.deleted).toBe(1);
  const second = await enrol(app, project, "kiosk");

  expect(second.id).not.toBe(first.id);
  expect((await first.agent.post("/v1/heartbeat", {})).status).toBe(410);
  expect((await second.agent.post("/v1/heartbeat", {})).status).toBe(200);
  expect((await project.api.delete(`/admin/devices/${first.id}`)).status).toBe(404);
});

test("repeats count once, and unknown, malformed and other projects' ids are skipped with a reason", async () => {
  const [project, other] = [await app.newProject(), await app.newProject()];
  const [mine] = await seedFleet(app, project, 1);
  const [theirs] = await seedFleet(app, other, 1, { heartbeats: 3 });
  const unknown = crypto.randomUUID();
  const before = await rowsOf(app, [theirs]);

  const device_ids = [mine, mine.toUpperCase(), theirs, unknown, unknown, "'; drop table devices; --", ""];
  const result = await remove(project, { device_ids, expected_count: 5 });

  expect(result).toMatchObject({ deleted: 1, skipped: 4 });
  expect(Object.fromEntries(result.errors.map(({ id, reason }) => [id, reason]))).toEqual({
    [theirs]: "not_found",
    [unknown]: "not_found",
    "'; drop table devices; --": "malformed_id",
    "": "malformed_id",
  });
  await purgeReaches(project, result.operation_id);
  expect(await runOf(project, result.operation_id)).toMatchObject({
    total_items: 5,
    processed_items: 5,
    succeeded: 1,
  });
  expect(await rowsOf(app, [theirs])).toEqual(before);
});

test("a delete that finds nothing starts no purge", async () => {
  const project = await app.newProject();
  const result = await remove(project, { device_ids: [crypto.randomUUID()] });
  expect(await runOf(project, result.operation_id)).not.toHaveProperty("purge");
  expect((await project.api.post(`/api/bulk-operations/${result.operation_id}/purge`)).status).toBe(409);
});

describe("bad input is refused and changes nothing", () => {
  const tooMany = Array.from({ length: 10_001 }, () => crypto.randomUUID());
  test.each([
    ["broken JSON", () => '{"device_ids": [', 400, /not valid JSON/],
    ["bytes that are not UTF-8", () => new Uint8Array([0x22, 0xff, 0x22]), 400, /not valid UTF-8/],
    ["no body", () => "", 400, /empty/],
    ["an array", (id) => [id], 400, /body: /],
    ["neither ids nor selection", () => ({}), 400, /exactly one/],
    ["both", (id) => ({ device_ids: [id], selection_id: "sel_x" }), 400, /exactly one/],
    ["an empty list", () => ({ device_ids: [] }), 400, /at least one/],
    ["an unknown field", (id) => ({ device_ids: [id], purge: false }), 400, /"purge"/],
    ["a flag as text", (id) => ({ device_ids: [id], purge_history: "false" }), 400, /purge_history/],
    ["a NUL in an id", (id) => ({ device_ids: [id, "\0"] }), 400, /NUL/],
    [
      "a mistyped exclusion",
      (id) => ({ device_ids: [id], exclude_ids: [id.slice(1)] }),
      400,
      /exclude_ids\.0/,
    ],
    ["a wrong expected_count", (id) => ({ device_ids: [id], expected_count: 2 }), 409, /is 2, but .* 1/],
    ["an expected_count of 0", (id) => ({ device_ids: [id], expected_count: 0 }), 409, /is 0/],
    ["an unknown selection", () => ({ selection_id: "sel_nothing" }), 404, /no such selection/],
    ["more than 10,000 ids", () => ({ device_ids: tooMany }), 413, /10,001.*10,000.*smaller chunks/],
    ["an oversized body", (id) => ({ device_ids: [id, "x".repeat(5_000_000)] }), 413, /limit is 4,194,304/],
  ])("%s", async (_, bodyFor, status, message) => {
    const project = await app.newProject();
    const [id] = await seedFleet(app, project, 1);
    const reply = await project.api.post(BULK_DELETE, bodyFor(id));

    expect(reply).toMatchObject({ status, body: { message: expect.stringMatching(message) } });
    expect(reply.body.request_id).toBe(reply.headers.get("x-request-id"));
    expect((await listAll(project)).total).toBe(1);
    expect((await project.api.get("/api/bulk-operations")).body.operations).toEqual([]);
  });

  test("an option in the query string", async () => {
    const project = await app.newProject();
    const device_ids = await seedFleet(app, project, 1);
    expect((await project.api.post(`${BULK_DELETE}?purge_history=false`, { device_ids })).status).toBe(400);
  });

  test("an oversized body that declares no length", async () => {
    const body = ReadableStream.from(Array.from({ length: 80 }, () => new Uint8Array(65_536).fill(32)));
    const headers = { "X-Admin-Key": app.admin.key };
    const reply = await fetch(app.url + BULK_DELETE, { method: "POST", headers, body, duplex: "half" });
    expect(reply.status).toBe(413);
  });
});

test("a body is JSON whatever its type says, with or without a byte-order mark", async () => {
  const project = await app.newProject();
  const device_ids = await seedFleet(app, project, 1);
  const headers = { "Content-Type": "application/x-www-form-urlencoded" };
  const reply = await project.api.post(BULK_DELETE, `\uFEFF${JSON.stringify({ device_ids })}`, { headers });
  expect(reply.body.deleted).toBe(1);
});

test("10,000 devices take as many round trips as 10, and 10,001 are refused", async () => {
  const project = await app.newProject();
  await seedFleet(app, project, 10, { prefix: "few" });
  const many = await seedFleet(app, project, 10_001, { prefix: "many" });
  const tripsFor = async (query: string, exclude_ids: string[]) => {
    const trips = await app.gateway.record(async () => {
      const { selection_id } = await select(project, { query });
      const result = await remove(project, { selection_id, exclude_ids, purge_history: false });
      await logsOf(app, result.request_id, "device.token.revoke.batch");
    });
    return trips.length;
  };
  const { selection_id } = await select(project, { query: "many" });
  expect((await project.api.post(BULK_DELETE, { selection_id })).status).toBe(413);

  // A fresh Worker and a held queue, so that no background job adds to the count.
  await app.restart();
  app.faults.queue = "held";
  expect([await tripsFor("few", []), await tripsFor("many", [many[0]])]).toEqual([5, 5]);
  app.faults.reset();
  expect((await listAll(project)).devices.map((device) => device.id)).toEqual([many[0]]);
});

test("the audit log, the log lines and the metrics tell the same story", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 3, { heartbeats: 3 });
  const { selection_id } = await select(project, { query: "unit" });
  const { request_id, operation_id } = await remove(project, { selection_id });
  const lines = await logsOf(app, request_id, "device.purge.completed");

  const { entries } = (await project.api.get(`/admin/audit?request_id=${request_id}`)).body;
  const common = {
    admin_id: project.userId,
    count: 3,
    purge_history: true,
    selection_id,
    request_id,
    operation_id,
  };
  expect(entries).toMatchObject([
    { event: "device.purge.completed", details: { rows_deleted: { device_heartbeats: 9 } } },
    {
      event: "device.hard_delete.completed",
      details: { ...common, deleted: 3, skipped: 0, filter: { query: "unit" } },
    },
    {
      event: "device.hard_delete.request",
      admin_id: project.userId,
      actor_name: project.username,
      details: common,
    },
  ]);
  expect(entries[1].details.devices).toEqual(
    ids.map((id, index) => ({ id, alias: `unit-00000${index + 1}` })),
  );
  expect((await runOf(project, operation_id)).audit_log_id).toBe(entries[1].id);

  const event = (name: string) =>
    app.logs.find((line) => line.request_id === request_id && line.event === name);
  expect(event("device.hard_delete.request")).toMatchObject({ ...common, source: "selection" });
  expect(event("device.hard_delete.completed")).toMatchObject({
    deleted: 3,
    skipped: 0,
    duration_ms: expect.any(Number),
  });
  expect(await until(() => event("device.token.revoke.batch"))).toMatchObject({ count: 3 });
  expect(event("device.purge.enqueued")).toMatchObject({ operation_id });
  const partitions = lines.filter((line) => line.table === "device_heartbeats");
  expect(partitions.map((line) => line.rows_deleted)).toEqual([3, 3, 3]);
  expect(new Set(partitions.map((line) => line.partition)).size).toBe(3);

  await app.restart();
  expect(await metricsOf(project)).toMatchObject({
    devices_deleted_total: 3,
    'bulk_delete_duration_ms_bucket{le="+Inf"}': 1,
    bulk_delete_duration_ms_count: 1,
    purge_jobs_enqueued_total: 1,
    purge_jobs_completed_total: 1,
    'purge_rows_deleted_total{table="device_heartbeats"}': 9,
    'purge_rows_deleted_total{table="fcm_dispatches"}': 3,
  });
  expect((await metricsOf(await app.newProject())).devices_deleted_total).toBe(0);
});

test("a run lists all that it deleted, page by page", async () => {
  const project = await app.newProject();
  const device_ids = await seedFleet(app, project, 7);
  const { operation_id } = await remove(project, { device_ids });
  const path = `/api/bulk-operations/${operation_id}/devices?limit=4`;
  const first = (await project.api.get(path)).body;
  const second = (await project.api.get(`${path}&cursor=${first.next_cursor}`)).body;
  expect([...first.devices, ...second.devices].map((device) => device.id).sort()).toEqual(device_ids.sort());
  expect(second.next_cursor).toBeNull();
});

test("the audit log cannot be changed, even by the database's owner", async () => {
  for (const statement of [
    "update audit_log set event = 'x'",
    "delete from audit_log",
    "truncate audit_log",
  ]) {
    await expect(app.sql(statement)).rejects.toThrow(/append-only/);
  }
});

test("a failure inside the transaction changes nothing, and its log line holds no secret", async () => {
  const project = await app.newProject();
  const { id, token, agent } = await enrol(app, project);
  await app.sql(
    "create trigger stop before insert on purge_jobs for each row execute function refuse_change()",
  );
  const reply = await project.api.post(BULK_DELETE, { device_ids: [id] });
  await app.sql("drop trigger stop on purge_jobs");

  expect(reply).toMatchObject({ status: 500, body: { error: "InternalError" } });
  expect((await agent.post("/v1/heartbeat", {})).status).toBe(200);
  expect((await project.api.get(`/admin/audit?request_id=${reply.body.request_id}`)).body.entries).toEqual(
    [],
  );

  const recover = app.gateway.fail("store_heartbeats");
  const away = await agentOf(app, id).post("/v1/heartbeat", {}).finally(recover);
  expect(away).toMatchObject({ status: 503, body: { error: "Unavailable" } });
  await logsOf(app, away.body.request_id, "request.failed");
  const log = JSON.stringify(app.logs);
  for (const secret of [token, project.key]) expect(log).not.toContain(secret);
  expect(log).not.toMatch(/[0-9a-f]{64}/);
});
