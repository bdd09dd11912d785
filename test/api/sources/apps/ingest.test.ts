import { describe, expect, test } from "vitest";
import { useApp } from "../../../support/index.ts";
import { BULK_DELETE, enrol, purgeReaches, ROOMY, remove, rowsOf } from "../../fleet.ts";
import { holdLocks, untilBlocked } from "../../locks.ts";
import {
  accepted,
  cleanUp,
  countsOf,
  detailOf,
  listOf,
  newApp,
  sdkOf,
  statusesOf,
  useTheApp,
} from "./apps.ts";

const app = useApp({ settings: ROOMY });

/** One request to each route that stores something for a device. */
function everyReport(sdk, from) {
  return [
    sdk.post("/api/logs", { ...from, message: "m" }),
    sdk.post("/api/traces", { ...from, url: "/", method: "GET" }),
    sdk.post("/api/crashes", { ...from, message: "m" }),
    ...(from.deviceId ? [sdk.post("/api/sessions", { ...from, sessionToken: crypto.randomUUID() })] : []),
    ...(from.sessionToken ? [sdk.patch("/api/sessions", from), sdk.put("/api/sessions", from)] : []),
  ];
}

describe("devices", () => {
  test("registering by either id, even at once, makes one device and keeps its facts", async () => {
    const { project, register } = await newApp(app);
    const facts = { model: "Pixel 8", osVersion: 15, appVersion: "2.1", metadata: { plan: "pro" } };
    const twins = await Promise.all([1, 2, 3, 4].map(() => register("install-1", facts)));
    const [{ id }] = twins;
    expect(twins).toEqual(Array(4).fill({ id, debugModeEnabled: false }));
    expect((await register(id.toUpperCase(), { appVersion: "2.2" })).id).toBe(id);

    expect((await project.api.get("/admin/devices")).body.devices).toMatchObject([
      { id, kind: "app", hardware_id: "install-1", os_version: "15", agent_version: "2.2", status: "online" },
    ]);
    expect((await project.api.get(`/admin/devices/${id}/app`)).body).toEqual({
      platform: "android",
      metadata: { plan: "pro" },
      debug_mode_enabled: false,
    });
  });

  test("debug mode reaches the app, is audited once, and needs device_manage", async () => {
    const { project, register } = await newApp(app);
    const path = `/admin/devices/${(await register("a")).id}/app`;
    const on = { debug_mode_enabled: true };
    const viewer = await app.newUser({ project, projectRole: "viewer" });
    expect((await viewer.api.patch(path, on)).status).toBe(403);
    expect((await app.admin.api.patch(path, on)).status).toBe(404);
    expect((await project.api.patch(`/admin/devices/${(await enrol(app, project)).id}/app`, on)).status).toBe(
      404,
    );
    for (const _ of [1, 2]) expect(await accepted(project.api.patch(path, on))).toMatchObject(on);
    expect((await register("a")).debugModeEnabled).toBe(true);
    const { entries } = (await project.api.get("/admin/audit?event=device.debug_mode.changed")).body;
    expect(entries).toMatchObject([{ details: { enabled: true } }]);
  });

  test("every report counts as being seen", async () => {
    const { project, sdk } = await newApp(app);
    const { id, deviceId, sessionToken } = await useTheApp(sdk, "a");
    const reports = [
      () => sdk.post("/api/logs", { sessionToken, message: "m" }),
      () => sdk.post("/api/traces", { deviceId: id, url: "/", method: "GET" }),
      () => sdk.post("/api/crashes", { deviceId, message: "m" }),
      () => sdk.post("/api/sessions", { deviceId, sessionToken }),
      () => sdk.patch("/api/sessions", { sessionToken }),
      () => sdk.put("/api/sessions", { sessionToken }),
    ];
    for (const report of reports) {
      await app.sql("update device_last_status set last_seen_at = '2020-01-01' where device_id = $1", [id]);
      await accepted(report());
      expect((await project.api.get(`/admin/devices/${id}`)).body.status, String(report)).toBe("online");
    }
  });

  test("an unknown device, an agent's and another project's are all stored as no device", async () => {
    const { project, sdk } = await newApp(app);
    const foreign = await useTheApp(await sdkOf(app, await app.newProject()), "theirs");
    const ids = ["never-registered", (await enrol(app, project)).id, foreign.id, foreign.deviceId, null];
    const { sessionToken } = foreign;
    await accepted(
      sdk.post(
        "/api/logs",
        ids.map((deviceId) => ({ deviceId, sessionToken, message: "m" })),
      ),
    );
    expect(await listOf(project, "logs")).toMatchObject(Array(5).fill({ device_id: null, session_id: null }));
    expect((await sdk.post("/api/sessions", { deviceId: foreign.id, sessionToken })).status).toBe(404);
    expect((await sdk.put("/api/sessions", { sessionToken })).status).toBe(404);
  });
});

describe("a deleted device", () => {
  test("gets 410 under each of its names, before and after its purge, until it registers again", async () => {
    const { project, sdk, register } = await newApp(app);
    const { id, deviceId, sessionToken } = await useTheApp(sdk, "install-to-forget");
    const other = await useTheApp(sdk, "other");
    const names = [{ deviceId }, { deviceId: id }, { deviceId: id.toUpperCase() }, { sessionToken }];
    const refusals = () => statusesOf(names.flatMap((from) => everyReport(sdk, from)));

    const { operation_id } = await remove(project, { device_ids: [id], purge_history: false });
    expect(await refusals()).toEqual([410]);
    expect(await listOf(project, "logs", { device_id: id })).toEqual([]);
    await project.api.post(`/api/bulk-operations/${operation_id}/purge`);
    await purgeReaches(project, operation_id);
    expect(await refusals()).toEqual([410]);
    const mixed = await sdk.post(
      "/api/logs",
      [other, { deviceId }].map((from) => ({ ...from, message: "m" })),
    );
    expect(mixed.body).toMatchObject({ error: "DeviceDeleted", reason: "device_deleted" });
    expect(await countsOf(project)).toMatchObject({
      devices: 1,
      logs: 2,
      traces: 1,
      sessions: 1,
      crashes: 1,
    });

    const [{ text }] = await app.sql(
      `select string_agg(query_to_xml(format('table %I', tablename), false, false, '')::text, '') as text
       from pg_tables where schemaname = 'public'`,
    );
    expect([deviceId, sessionToken, other.sessionToken].filter((name) => text.includes(name))).toEqual([
      other.sessionToken,
    ]);

    const again = await register(deviceId);
    expect(again.id).not.toBe(id);
    expect(await listOf(project, "logs", { device_id: again.id })).toEqual([]);
    expect(await statusesOf(everyReport(sdk, { deviceId }))).toEqual([200]);
    expect(await statusesOf(everyReport(sdk, { deviceId: id }))).toEqual([410]);
  });

  test.each(["devices", "all"])("gets 410 after a cleanup of %s, also by its session alone", async (type) => {
    const { project, sdk } = await newApp(app);
    const { deviceId, sessionToken } = await useTheApp(sdk, "a");
    await purgeReaches(project, (await accepted(cleanUp(project, type))).operation_id);
    const replies = [...everyReport(sdk, { deviceId }), ...everyReport(sdk, { sessionToken })];
    expect(await statusesOf(replies)).toEqual([410]);
  });

  test("writes nothing with a report that waited on the delete's lock", async () => {
    const { project, sdk } = await newApp(app);
    const { id, deviceId, sessionToken } = await useTheApp(sdk, "a");
    const release = await holdLocks(app, "lock table purge_jobs");
    const deleting = project.api.post(BULK_DELETE, { device_ids: [id] });
    await untilBlocked(app, 1);
    const waiting = [{ deviceId }, { sessionToken }].map((from) =>
      sdk.post("/api/logs", { ...from, message: "m" }),
    );
    await untilBlocked(app, 3);
    await release();

    expect(await statusesOf(waiting)).toEqual([410]);
    await purgeReaches(project, (await deleting).body.operation_id);
    expect([await rowsOf(app, [id]), (await countsOf(project)).all]).toEqual([[], 0]);
  });
});

test("a session gathers screens and counts, and repeats change nothing", async () => {
  const { project, sdk, register } = await newApp(app);
  await Promise.all([register("a"), register("b")]);
  const start = { deviceId: "a", sessionToken: "s1", entryScreen: "Home", appVersion: "3.0" };
  const { sessionId } = await accepted(sdk.post("/api/sessions", start));
  expect(await accepted(sdk.post("/api/sessions", start))).toEqual({ sessionId, sessionToken: "s1" });
  expect((await sdk.post("/api/sessions", { ...start, deviceId: "b" })).status).toBe(409);
  for (const screenName of ["Cart", "Cart", "Home", "Pay"])
    await accepted(sdk.patch("/api/sessions", { sessionToken: "s1", screenName, incrementEventCount: true }));
  await accepted(sdk.patch("/api/sessions", { sessionToken: "s1", incrementErrorCount: 2 }));
  await app.sql("update app_sessions set received_at = now() - interval '1 hour' where id = $1", [sessionId]);

  const ended = await accepted(sdk.put("/api/sessions", { sessionToken: "s1" }));
  expect(ended).toMatchObject({ success: true, sessionId, screenCount: 3 });
  expect(Math.floor(ended.duration / 60)).toBe(60);
  const stored = await detailOf(project, "sessions", sessionId);
  expect(stored).toMatchObject({
    screen_flow: ["Home", "Cart", "Home", "Pay"],
    exit_screen: "Pay",
    event_count: 4,
    error_count: 2,
  });
  const own = { sessionToken: "s1", screenFlow: ["A", null, 'B,"{', "A"], exitScreen: "Z", eventCount: 9.0 };
  expect((await accepted(sdk.put("/api/sessions", own))).screenCount).toBe(2);
  expect(await detailOf(project, "sessions", sessionId)).toMatchObject({
    screen_flow: ["A", 'B,"{', "A"],
    exit_screen: "Z",
    event_count: 9,
    ended_at: stored.ended_at,
  });
});
