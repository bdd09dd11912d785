import { describe, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import { enrol, listAll, remove } from "../fleet.ts";
import { holdLocks, untilBlocked } from "../locks.ts";
import { framesOf, thingsStack } from "./lorawan/events.ts";

const app = useApp();

describe("the app SDKs", () => {
  test("learn their debug mode at start-up, by either id and in their own project only", async () => {
    const [project, other] = [await app.newProject(), await app.newProject()];
    const sdk = (await app.newKey(project, ["ingest"])).api;
    const init = (search, etag = "", api = sdk) =>
      api.get(`/api/sdk-init?${search}&buildMode=preview`, undefined, { headers: { "If-None-Match": etag } });
    const before = await init("projectId=theirs");
    expect(before.body).toEqual({
      deviceConfig: { debugModeEnabled: false, debugModeExpiresAt: null, trackingEnabled: true },
    });
    const { id } = (await sdk.post("/api/devices", { deviceId: "vendor-1", platform: "iOS" })).body.device;
    const etag = before.headers.get("ETag");
    expect((await init("deviceId=vendor-1", `W/${etag}`)).status).toBe(304);

    await project.api.patch(`/admin/devices/${id}/app`, { debug_mode_enabled: true });
    for (const name of [id, "vendor-1"]) {
      expect((await init(`deviceId=${name}`, etag)).body.deviceConfig.debugModeEnabled).toBe(true);
      expect((await init(`deviceId=${name}`, "", other.api)).body).toEqual(before.body);
    }
    await remove(project, { device_ids: [id] });
    expect((await init(`deviceId=${id}`)).body).toEqual(before.body);
  });

  test.each([
    [{ metadata: { cart: 3 } }, { cart: 3 }],
    [{ data: 0, metadata: null }, 0],
    [
      { data: [1], metadata: { cart: 3 } },
      { data: [1], metadata: { cart: 3 } },
    ],
  ])("a log's %j is kept", async (fields, data) => {
    const { logs } = (await app.admin.api.post("/api/logs", { message: "Paid", ...fields })).body;
    expect((await app.admin.api.get(`/admin/telemetry/logs/${logs[0].id}`)).body.data).toEqual(data);
  });
});

describe("network servers", () => {
  const PROTOBUF = [Uint8Array.of(10, 2, 8, 1), { "Content-Type": "application/octet-stream" }] as const;

  test("LoRaDB's health check needs no key and no database", async () => {
    const recover = app.gateway.fail();
    const { body } = await app.client().get("/health").finally(recover);
    expect(body).toEqual({ status: "ok", version: expect.any(String) });
  });

  test("ChirpStack is told to choose JSON", async () => {
    const { status, body } = await app.admin.api.post("/ingest?event=up", PROTOBUF[0], {
      headers: PROTOBUF[1],
    });
    expect([status, body.message]).toEqual([400, expect.stringContaining("choose JSON")]);
  });

  test.each([
    ["Protobuf", "unreadable", ...PROTOBUF],
    ["a body over the limit", "unreadable", thingsStack({ service_data: { data: "x".repeat(300_000) } }), {}],
    ["a filter that leaves nothing", "unreadable", {}, { "X-Tts-Domain": "lns.example" }],
    ["a filter without the ids", "no_dev_eui", { uplink_message: { decoded_payload: { open: true } } }, {}],
    ["a filter with only the time", "event_ignored", { received_at: "2025-03-04T05:06:07Z" }, {}],
    ["a DevEUI of zeros", "no_dev_eui", thingsStack({ uplink_message: {} }, { dev_eui: "0".repeat(16) }), {}],
    ["a normalized uplink", "event_ignored", thingsStack({ uplink_normalized: { f_cnt: 1 } }), {}],
    ["an invalidated queue", "event_ignored", thingsStack({ downlink_queue_invalidated: {} }), {}],
  ])("The Things Stack's webhook survives %s", async (_, reason, event, headers) => {
    const project = await app.newProject();
    const reply = await project.api.post("/ingest", event, { headers });
    expect(reply).toMatchObject({ status: 202, body: { success: false, reason } });
    expect((await listAll(project)).total).toBe(0);
  });

  test("its uplinks are stored under any path, and without a decoded payload that is too large", async () => {
    const project = await app.newProject();
    for (const [f_cnt, path] of ["/", "/uplink", "/yard/gate-2/up"].entries()) {
      const uplink_message = { f_cnt, frm_payload: "AA==", decoded_payload: { text: "x".repeat(40_000) } };
      const { status } = await fetch(`${app.url}/ingest${path}`, {
        method: "POST",
        headers: { "X-Api-Key": project.key },
        body: JSON.stringify(thingsStack({ uplink_message })),
      });
      expect(status).toBe(200);
    }
    expect(await framesOf(project)).toMatchObject(
      Array(3).fill({ raw_payload: "AA==", decoded_payload: { object: "[too large]" } }),
    );
  });
});

describe("commands", () => {
  const post = (path, body?) => app.admin.api.post(path, body);
  const get = (path) => app.admin.api.get(path);
  const queue = async (id, action) =>
    (await post(`/admin/devices/${id}/dispatches`, { action })).body.request_id;
  const cancel = (id, command) => post(`/admin/devices/${id}/dispatches/${command}/cancel`);

  test("one that waits can be cancelled, once, and one that was handed over cannot", async () => {
    const [{ id, agent }, other] = [await enrol(app, app.admin), await enrol(app, app.admin)];
    const [wipe, ring] = [await queue(id, "wipe"), await queue(id, "ring")];
    expect((await cancel(other.id, wipe)).status).toBe(404);
    for (const _ of [1, 2])
      expect(await cancel(id, wipe)).toMatchObject({
        status: 200,
        body: { status: "closed", outcome: "cancelled" },
      });

    expect((await agent.post("/v1/heartbeat", {})).body.dispatches).toMatchObject([{ action: "ring" }]);
    expect((await cancel(id, ring)).status).toBe(409);
    expect((await get("/admin/audit?event=device.dispatch.cancelled")).body.entries).toMatchObject([
      { details: { device_id: id, action: "wipe" } },
    ]);
  });

  test("a new token cancels those that wait, also one that was being queued", async () => {
    const { id } = await enrol(app, app.admin);
    await queue(id, "wipe");
    const release = await holdLocks(
      app,
      "insert into fcm_dispatches (device_id, action) select id, 'lock' from devices where id = $1 for key share",
      [id],
    );
    const issuing = post(`/admin/devices/${id}/token`);
    await untilBlocked(app, 1);
    await release("commit");

    const recovered = app.client({ "X-Device-Token": (await issuing).body.device_token });
    expect((await recovered.post("/v1/heartbeat", {})).body.dispatches).toBeUndefined();
    expect((await get(`/admin/devices/${id}/dispatches`)).body.dispatches).toMatchObject(
      Array(2).fill({ status: "closed", outcome: "cancelled" }),
    );
  });

  test("a first token cancels those that were queued for an imported device", async () => {
    await post("/admin/devices/import", "alias\nfound-again\n");
    const [{ id }] = (await get("/admin/devices?query=found-again")).body.devices;
    await queue(id, "wipe");
    const { agent } = await enrol(app, app.admin, "found-again");
    expect((await agent.post("/v1/heartbeat", {})).body.dispatches).toBeUndefined();
    expect((await get(`/admin/devices/${id}/dispatches`)).body.dispatches[0].outcome).toBe("cancelled");
  });

  test("a replaced token is not told that its device was deleted, also once the edge knows of revocations", async () => {
    const [{ id, agent }, doomed] = [await enrol(app, app.admin), await enrol(app, app.admin)];
    await post(`/admin/devices/${id}/token`);
    await remove(app.admin, { device_ids: [doomed.id] });
    await until(
      async () => (await app.gateway.record(() => doomed.agent.post("/v1/heartbeat", {}))).length === 0,
    );

    for (const [path, report] of [
      ["/v1/heartbeat", {}],
      ["/v1/heartbeat", "{"],
      ["/v1/devices/fcm-token", { fcm_token: "x" }],
    ]) {
      const { status, body } = await agent.post(path, report);
      expect([status, body.error, body.reason]).toEqual([410, "TokenReplaced", "token_replaced"]);
    }
  });
});
