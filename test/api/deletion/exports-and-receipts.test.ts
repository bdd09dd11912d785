import { hash, verify } from "node:crypto";
import { gunzipSync, inflateRawSync } from "node:zlib";
import { afterEach, describe, expect, test } from "vitest";
import { publicKeyOf, verifyDocument } from "../../../worker/platform/signing.ts";
import { until, useApp } from "../../support/index.ts";
import { agentOf, metricsOf, purgeReaches, ROOMY, remove, rowsOf, runOf, seedFleet } from "../fleet.ts";

// Small pages and no time budget, so that even a small export is made of many parts.
const app = useApp({
  settings: { ...ROOMY, PURGE_CHUNK_ROWS: 7, JOB_BUDGET_MS: 0, JOB_STALL_SECONDS: 0, JOB_RETRY_SECONDS: 0 },
});
afterEach(() => app.faults.reset());

async function deletedWithExport(options = {}) {
  const project = await app.newProject();
  const [bystander, ...ids] = await seedFleet(app, project, 5, { heartbeats: 10 });
  await agentOf(app, ids[0]).post("/v1/devices/fcm-token", { fcm_token: "push-secret" });
  await app.sql("update devices set alias = $2 where id = $1", [ids[1], 'Two\nlines "🙂"']);
  const heartbeats = await app.sql(
    "select to_jsonb(h) as row from heartbeat_history h where device_id = any($1)",
    [ids],
  );
  const { operation_id: id } = await remove(project, { device_ids: ids, export: true, ...options });
  const path = `/api/bulk-operations/${id}/export`;
  const reaches = (status) =>
    until(async () => {
      const { body } = await project.api.get(path);
      return body.status === status && body;
    });
  const lines = async () => {
    const { body } = await project.api.get(`${path}/download`);
    // One gzip member: a reader that stops after the first gets the whole.
    expect(inflateRawSync(body.subarray(10))).toEqual(gunzipSync(body));
    return gunzipSync(body)
      .toString()
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));
  };
  return { project, id, ids, bystander, path, reaches, lines, heartbeats: heartbeats.map(({ row }) => row) };
}

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

describe("export before delete", () => {
  test("holds each device and each history row once, though every message is doubled", async () => {
    app.faults.queue = "doubled";
    const { project, id, ids, bystander, reaches, lines, heartbeats } = await deletedWithExport();
    expect((await agentOf(app, ids[0]).post("/v1/heartbeat", {})).status).toBe(410);
    const { rows_exported } = await reaches("completed");
    expect(rows_exported).toEqual({
      devices: 4,
      device_heartbeats: 40,
      fcm_dispatches: 4,
      apk_download_events: 4,
    });

    const all = await lines();
    const rowsIn = (table) => all.filter((line) => line.table === table).map(({ row }) => row);
    expect(all).toHaveLength(52);
    expect(
      rowsIn("devices")
        .map((row) => row.id)
        .sort(),
    ).toEqual(ids.toSorted());
    expect(rowsIn("devices").find((row) => row.id === ids[1])).toMatchObject({
      alias: 'Two\nlines "🙂"',
      last_seen_at: expect.any(String),
    });
    expect(sorted(rowsIn("device_heartbeats"))).toEqual(sorted(heartbeats));
    expect(JSON.stringify(all)).not.toMatch(new RegExp(`push-secret|token_hash|handed_with|${bystander}`));

    await purgeReaches(project, id);
    expect(await rowsOf(app, ids)).toEqual([]);
    expect(await app.sql("select from export_staging where run_id = $1", [id])).toEqual([]);
  });

  test("a failed export leaves the history in place, and a retry finishes both", async () => {
    app.faults.r2 = "failing";
    const { project, id, ids, path, reaches, lines } = await deletedWithExport();
    expect((await reaches("failed")).error).toMatch(/failing on purpose/);
    await app.cron();
    await project.api.post(`/api/bulk-operations/${id}/purge`);
    expect((await runOf(project, id)).purge.status).toBe("waiting");
    expect(await rowsOf(app, ids)).toHaveLength(48);
    expect((await metricsOf(project)).device_exports_failed).toBe(1);
    expect((await project.api.get("/api/bulk-operations?state=failed")).body.operations).toMatchObject([
      { id, export_status: "failed" },
    ]);
    expect((await project.api.get(`${path}/download`)).status).toBe(409);

    app.faults.r2 = "normal";
    await project.api.post(`${path}/retry`);
    await purgeReaches(project, id);
    expect(await lines()).toHaveLength(52);
  });

  test("no cleanup takes what an unfinished export needs, and the file holds no session token", async () => {
    app.faults.r2 = "failing";
    const project = await app.newProject();
    const { device } = (await project.api.post("/api/devices", { deviceId: "phone", platform: "ios" })).body;
    await project.api.post("/api/sessions", { deviceId: "phone", sessionToken: "session-secret" });
    await project.api.post("/api/logs", [
      { deviceId: "phone", message: "exported" },
      { message: "of no device" },
    ]);
    await project.api.post("/ingest?event=up", {
      deviceInfo: { devEui: "00000000000000aa" },
      object: { text: "a\u0000b" },
    });
    const sensor = (await project.api.get("/devices/00000000000000aa")).body;
    const { operation_id: id } = await remove(project, { device_ids: [device.id, sensor.id], export: true });
    await until(async () => (await runOf(project, id)).export_status === "failed");

    const trim = await project.api.post("/api/cleanup/history", { from: "2020-01-01" });
    await until(async () => (await runOf(project, trim.body.id)).status === "completed");
    expect((await runOf(project, trim.body.id)).succeeded).toBe(1);
    expect(
      (await project.api.delete("/api/cleanup", { projectId: project.id, type: "all" })).body.deletedCount,
    ).toBe(0);

    app.faults.r2 = "normal";
    await project.api.post(`/api/bulk-operations/${id}/export/retry`);
    await purgeReaches(project, id);
    const path = `/api/bulk-operations/${id}/export`;
    expect((await project.api.get(path)).body.rows_exported).toEqual({
      devices: 2,
      app_logs: 1,
      app_sessions: 1,
      lorawan_frames: 1,
    });
    expect(gunzipSync((await project.api.get(`${path}/download`)).body).toString()).not.toContain(
      "session-secret",
    );
  });

  test("a purge that is asked for later waits too, and the cron finishes an export whose messages are lost", async () => {
    app.faults.queue = "lost";
    const { project, id, lines } = await deletedWithExport({ purge_history: false });
    expect((await project.api.post(`/api/bulk-operations/${id}/purge`)).body.purge.status).toBe("waiting");
    app.faults.queue = "normal";
    await app.cron();
    await purgeReaches(project, id);
    expect(await lines()).toHaveLength(52);
  });

  test("discarding an unfinished export keeps the history, and nothing of the export", async () => {
    app.faults.queue = "lost";
    const { project, id, ids, path } = await deletedWithExport();
    await app.cron();
    expect(await app.faults.storedObjects(`exports/${id}`)).toHaveLength(1);
    expect((await project.api.delete(path)).body.status).toBe("discarded");
    await app.cron();
    expect((await runOf(project, id)).purge.status).toBe("kept");
    expect(await rowsOf(app, ids)).toHaveLength(48);
    expect(await app.faults.storedObjects(`exports/${id}`)).toEqual([]);
    expect(await app.sql("select from export_staging where run_id = $1", [id])).toEqual([]);
  });

  test("a part that is stored after its export was discarded goes too, though its writer fails", async () => {
    const page = app.gateway.holdNext("offered as");
    const { project, id, path } = await deletedWithExport();
    await page.reached;
    await project.api.delete(path);
    const record = app.gateway.holdNext("set parts = ");
    page.release();
    await record.reached;
    expect(await app.faults.storedObjects(`exports/${id}`)).toHaveLength(1);
    record.release("fail");
    await until(async () => (await app.faults.storedObjects(`exports/${id}`)).length === 0);
  });

  test("a download needs its scope, is audited, and ends when the export expires", async () => {
    const { project, id, path, reaches } = await deletedWithExport();
    await reaches("completed");
    const viewer = await app.newUser({ project, projectRole: "viewer" });
    expect((await viewer.api.get(`${path}/download`)).status).toBe(403);
    expect((await (await app.newProject()).api.get(`${path}/download`)).status).toBe(404);
    expect((await project.api.get(`${path}/download`)).status).toBe(200);
    expect((await project.api.get("/admin/audit?event=device.export.downloaded")).body.entries).toHaveLength(
      1,
    );

    await app.sql("update device_exports set expires_at = now() where run_id = $1", [id]);
    expect((await project.api.get(`${path}/download`)).status).toBe(410);
    expect(await app.faults.storedObjects(`exports/${id}`)).not.toEqual([]);
    await app.cron();
    expect(await app.faults.storedObjects(`exports/${id}`)).toEqual([]);
  });

  test("rows too large for one page are all written", async () => {
    const project = await app.newProject();
    const device_ids = await seedFleet(app, project, 1);
    await app.sql(
      "insert into fcm_dispatches (device_id, action, message) select $1, n, repeat('x', 1500000) from generate_series(1, 6) n",
      device_ids,
    );
    const { operation_id } = await remove(project, { device_ids, export: true });
    await purgeReaches(project, operation_id);
    const { body } = await project.api.get(`/api/bulk-operations/${operation_id}/export/download`);
    expect(
      gunzipSync(body)
        .toString()
        .match(/(?<="action": ")\d/g)
        ?.sort(),
    ).toEqual([..."123456"]);
  });
});

describe("a receipt", () => {
  async function issued(options = {}) {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 2, { heartbeats: 3, prefix: "größe 🙂" });
    const { operation_id: id, request_id } = await remove(project, { device_ids: ids, ...options });
    return { project, ids, id, request_id, path: `/api/bulk-operations/${id}/receipt` };
  }

  /** Each way to change one value, drop one field or add one. */
  function* tamperings(value) {
    if (value === null || typeof value !== "object") {
      yield typeof value === "number" ? value + 1 : `${value}x`;
      return;
    }
    const rebuild = (entries) =>
      Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
    const entries = Object.entries(value);
    yield rebuild([...entries, ["added", 1]]);
    for (const [index, [key, item]] of entries.entries()) {
      yield rebuild(entries.toSpliced(index, 1));
      for (const changed of tamperings(item)) yield rebuild(entries.with(index, [key, changed]));
    }
  }

  test("says who deleted what and when, and fails to verify once any field is changed", async () => {
    const { project, ids, id, request_id, path } = await issued();
    const purge = await purgeReaches(project, id);
    const { body: receipt } = await project.api.get(path);
    expect(receipt).toMatchObject({
      request_id,
      requested_by: { user_id: project.userId, name: project.username },
      deleted: 2,
      rows_deleted: { device_heartbeats: 6 },
      verified_at: purge.verified_at,
      devices_sha256: hash("sha256", (await project.api.get(`${path}/devices`)).body),
    });
    expect(receipt.devices.map((device) => device.id)).toEqual(ids.toSorted());
    expect(receipt.not_covered.join()).toMatch(/restore window.*audit log.*Exports/);

    const { public_key, key_id } = (await app.client().get("/api/receipt-key")).body;
    expect([receipt.key_id, verifyDocument(public_key, receipt)]).toEqual([key_id, true]);
    expect(verifyDocument(publicKeyOf("another installation").public_key, receipt)).toBe(false);
    const forged = [...tamperings(receipt)];
    expect(forged.length).toBeGreaterThan(60);
    expect(forged.filter((document) => verifyDocument(public_key, document))).toEqual([]);
  });

  test("verifies with plain Ed25519 over JSON with sorted keys", async () => {
    const { project, id, path } = await issued();
    await purgeReaches(project, id);
    const { signature, ...signed } = (await project.api.get(path)).body;
    const keys = new Set<string>();
    JSON.stringify(signed, (key, value) => keys.add(key) && value);
    const { public_key } = (await app.client().get("/api/receipt-key")).body;
    const text = JSON.stringify(signed, [...keys].sort());
    expect(verify(null, Buffer.from(text), public_key, Buffer.from(signature, "base64"))).toBe(true);
  });

  test("of a cleanup counts the telemetry that the cleanup deleted itself, as its dry run did", async () => {
    const project = await app.newProject();
    const [held, going] = await seedFleet(app, project, 2, { heartbeats: 3 });
    await project.api.post("/admin/devices/hold", { device_ids: [held], reason: "Keep" });
    await app.sql(
      "insert into app_logs (project_id, device_id, message) values ($1, $2, 'kept'), ($1, $3, 'goes')",
      [project.id, held, going],
    );
    const clean = async (dry_run) =>
      (await project.api.delete("/api/cleanup", { projectId: project.id, type: "all", dry_run })).body;
    const { devices, ...rows } = (await clean(true)).rows;
    const { operation_id } = await clean(false);
    await purgeReaches(project, operation_id);
    const { body } = await project.api.get(`/api/bulk-operations/${operation_id}/receipt`);
    expect([body.deleted, body.skipped, body.rows_deleted]).toEqual([devices, 1, rows]);
    expect(rows).toMatchObject({ app_logs: 1, device_heartbeats: 3 });
  });

  test("is refused until the purge is verified, and to another project", async () => {
    const { project, id, path } = await issued({ purge_history: false });
    const early = await project.api.get(path);
    expect([early.status, early.body.message]).toEqual([409, expect.stringContaining("kept")]);
    await project.api.post(`/api/bulk-operations/${id}/purge`);
    await purgeReaches(project, id);
    expect((await project.api.get(path)).status).toBe(200);
    expect((await (await app.newProject()).api.get(path)).status).toBe(404);
  });
});
