import { expect, test } from "vitest";
import { useApp } from "../../../support/index.ts";
import { enrol } from "../../fleet.ts";

const app = useApp();
const UNITY = "io.unitynodes.unityapp";
const read = async (path: string) => (await app.admin.api.get(`/admin/devices/${path}`)).body;

test("registering counts as being seen, and an alias is unique in its project only", async () => {
  const register = (project, alias) =>
    app.client({ "X-Admin-Key": project.key }).post("/v1/register", { alias, hardware_id: "hw-1", extra: 1 });
  const replies = await Promise.all([1, 2, 3].map(() => register(app.admin, "gate")));

  expect(replies.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
  const { device_id } = replies.find(({ status }) => status === 200).body;
  expect(await read(device_id)).toMatchObject({ alias: "gate", hardware_id: "hw-1", status: "online" });
  expect((await register(await app.newProject(), "gate")).status).toBe(200);
  const statuses = [];
  for (const alias of ["📱".repeat(200), "x".repeat(201), "", " ", "a\0", "\ud800", 7])
    statuses.push((await register(app.admin, alias)).status);
  expect(statuses).toEqual([200, 400, 400, 400, 400, 400, 400]);
});

test("a heartbeat is stored for its token's device, at the server's time", async () => {
  const [{ id, token }, other] = [await enrol(app, app.admin), await enrol(app, app.admin)];
  const report = `{"device_id": "${other.id}", "timestamp_utc": "1999-01-01T00:00:00Z", "app_version": "2.0.1",
    "battery": {"pct": 64.0, "charging": true, "temperature_c": 29.5}, "memory": {"pressure_pct": 40.0},
    "system": {"uptime_seconds": 90.0, "android_version": "14", "model": "T3", "manufacturer": "Acme"},
    "network": {"transport": "cell"}, "something_new": [1]}`;
  const reply = await app.client({ "X-Device-Token": token }).post("/v1/heartbeat", report);

  expect(reply.body).toEqual({ ok: true, next_heartbeat_seconds: 600 });
  expect(await read(id)).toMatchObject({
    battery_pct: 64,
    charging: true,
    network: "cellular",
    agent_version: "2.0.1",
    model: "T3",
    os_version: "14",
  });
  expect((await read(`${id}/history?range=24h`)).points).toEqual([
    { at: expect.any(String), heartbeats: 1, battery_pct: 64, temperature_c: 29.5, memory_pressure_pct: 40 },
  ]);
  expect((await read(`${other.id}/history`)).points).toEqual([]);
});

test("odd readings are dropped and the heartbeat is kept", async () => {
  const { id, agent } = await enrol(app, app.admin);
  await agent.post("/v1/heartbeat", { battery: { pct: 50 }, system: { manufacturer: "Acme" } });
  const reply = await agent.post("/v1/heartbeat", {
    battery: { pct: -1, charging: "yes", temperature_c: 1e-300 },
    system: { uptime_seconds: 1e300, model: "a\0b\ud800" },
    network: { transport: "constructor" },
    memory: null,
    app_version: "v".repeat(5000),
  });
  expect(reply.status).toBe(200);
  expect(await read(id)).toMatchObject({
    battery_pct: null,
    network: null,
    model: "a\uFFFDb\uFFFD",
    manufacturer: "Acme",
    agent_version: "v".repeat(200),
  });
});

const installed = { app_versions: { [UNITY]: { installed: true } } };
test.each([
  [{ ...installed, monitored_foreground_recent_s: 0 }, "running"],
  [{ ...installed, monitored_foreground_recent_s: 600 }, "running"],
  [{ ...installed, monitored_foreground_recent_s: 601 }, "down"],
  [{ ...installed, monitored_foreground_recent_s: -1 }, null],
  [{ ...installed, monitored_foreground_recent_s: 5, unity_process_running: false }, "down"],
  [{ ...installed, monitored_foreground_recent_s: 9000, unity_process_running: true }, "running"],
  [{ app_versions: { [UNITY]: { installed: false } }, monitored_foreground_recent_s: 5 }, "not_installed"],
  [{ app_versions: {} }, "not_installed"],
  [{}, null],
])("%j means the app is %s", async (report, unity) => {
  const { id, agent } = await enrol(app, app.admin);
  await agent.post("/v1/heartbeat", report);
  expect((await read(id)).unity).toBe(unity);
});

test("a command is handed over once, acknowledged, and closed by its first result", async () => {
  const [{ id, agent }, other] = [await enrol(app, app.admin), await enrol(app, app.admin)];
  const command = { action: "reboot", payload: { delay: 5 } };
  const created = await app.admin.api.post(`/admin/devices/${id}/dispatches`, command);
  const { request_id } = created.body;
  const state = async () => (await read(`${id}/dispatches`)).dispatches[0];
  expect(created).toMatchObject({ status: 201, body: { status: "pending" } });

  expect((await agent.post("/v1/heartbeat", {})).body.dispatches).toEqual([{ request_id, ...command }]);
  expect((await agent.post("/v1/heartbeat", {})).body.dispatches).toBeUndefined();
  expect((await agent.post(`/v1/devices/${other.id}/ack`, { request_id })).status).toBe(403);
  expect((await other.agent.post("/v1/action-result", { request_id })).status).toBe(404);
  expect((await agent.post("/v1/action-result", { request_id: "unknown" })).status).toBe(404);
  expect((await state()).status).toBe("delivered");

  await agent.post(`/v1/devices/${id}/ack`, { type: "ACK", correlation_id: request_id, status: "OK" });
  expect((await state()).status).toBe("acknowledged");
  for (const outcome of ["success", "failure"]) {
    expect((await agent.post("/v1/action-result", { request_id, outcome })).status).toBe(200);
  }
  expect(await state()).toMatchObject({ status: "closed", outcome: "success" });
});

test("a device takes at most 100 waiting commands", async () => {
  const { id } = await enrol(app, app.admin);
  await app.sql(
    "insert into fcm_dispatches (device_id, action) select $1, 'ping' from generate_series(1, 99)",
    [id],
  );
  const send = async () =>
    (await app.admin.api.post(`/admin/devices/${id}/dispatches`, { action: "ping" })).status;
  expect([await send(), await send()]).toEqual([201, 409]);
});

test("a download is recorded, and a push token is stored but never shown", async () => {
  const { id, agent } = await enrol(app, app.admin);
  const download = { package_name: UNITY, version_name: "2.3.0", version_code: 230, bytes: 5_000_000_000 };
  await agent.post("/v1/apk-downloads", download);
  await agent.post("/v1/devices/fcm-token", { fcm_token: "push-secret" });

  expect((await read(`${id}/downloads`)).downloads).toMatchObject([{ ...download, status: "completed" }]);
  expect(await app.sql("select fcm_token from device_last_status where device_id = $1", [id])).toEqual([
    { fcm_token: "push-secret" },
  ]);
  expect(JSON.stringify(await read(id))).not.toContain("push-secret");
});

test.each([
  ["/v1/heartbeat", {}],
  ["/v1/action-result", { request_id: "x" }],
  ["/v1/devices/:id/ack", {}],
  ["/v1/devices/fcm-token", { fcm_token: "x" }],
  ["/v1/apk-downloads", { package_name: "x" }],
])("%s needs a known token, and counts as being seen", async (pattern, body) => {
  const { id, agent } = await enrol(app, app.admin);
  const path = pattern.replace(":id", id);
  await app.sql(
    "update device_last_status set last_seen_at = now() - interval '31 minutes' where device_id = $1",
    [id],
  );
  for (const stranger of [app.client(), app.admin.api])
    expect((await stranger.post(path, body)).status).toBe(401);
  expect((await read(id)).status).toBe("offline");

  await agent.post(path, body);
  expect((await read(id)).status).toBe("online");
});
