import { describe, expect, test } from "vitest";
import { useApp } from "../../../support/index.ts";
import { enrol, listAll, select } from "../../fleet.ts";
import { chirpstack, EUI, framesOf, minutesAgo, seedSensor, thingsStack, uplink } from "./events.ts";

const app = useApp();

const deviceOf = async (project) => (await listAll(project)).devices[0];

describe("ChirpStack", () => {
  test("a first uplink registers its device and becomes a frame", async () => {
    const project = await app.newProject();
    const reply = await uplink(await app.newKey(project, ["ingest"]), {
      time: "2025-03-04T06:06:07.123456789+01:00",
      devAddr: "00aa11bb",
      adr: true,
      dr: 4,
      fCnt: 17,
      fPort: 8,
      data: "AQID",
      object: { soil: { moisture: 31.5 } },
      rxInfo: [
        { gatewayId: "far", rssi: -118 },
        { gatewayId: "near", rssi: -71, snr: 9.5, channel: 1 },
      ],
      txInfo: { frequency: 868300000, modulation: { lora: { bandwidth: 125000, spreadingFactor: 8 } } },
      somethingNew: true,
    });
    expect([reply.status, reply.body]).toEqual([200, { success: true, dev_eui: EUI, event_type: "up" }]);
    const application_id = chirpstack().deviceInfo.applicationId;
    expect(await framesOf(project)).toEqual([
      {
        frame_type: "Uplink",
        dev_eui: EUI,
        application_id,
        application_name: "Greenhouses",
        device_name: "bed-4",
        received_at: "2025-03-04T05:06:07.123Z",
        dev_addr: "00aa11bb",
        f_port: 8,
        f_cnt: 17,
        confirmed: false,
        adr: true,
        dr: { modulation: "LORA", index: 4, bandwidth: 125000, spreading_factor: 8 },
        frequency: 868300000,
        rx_info: [
          { gateway_id: "far", rssi: -118, snr: 0 },
          { gateway_id: "near", rssi: -71, snr: 9.5 },
        ],
        decoded_payload: { object: { soil: { moisture: 31.5 } } },
        raw_payload: "AQID",
      },
    ]);
    const { id, last_seen_at, ...listed } = await deviceOf(project);
    expect(listed).toMatchObject({ kind: "lorawan", alias: "bed-4", status: "online" });
    const device = { id, dev_eui: EUI, device_name: "bed-4", application_id, last_seen: last_seen_at };
    expect((await project.api.get("/devices")).body).toEqual({
      total_devices: 1,
      devices: [device],
      next_cursor: null,
    });
    expect((await project.api.get("/devices/01-23-45-67-89-ab-cd-ef")).body).toEqual(device);
    expect((await project.api.get("/admin/lorawan/applications")).body.applications).toEqual([
      { id: application_id, name: "Greenhouses" },
    ]);
  });

  test("one packet's events share an id and are all kept, once each; logs and locations are not", async () => {
    const project = await app.newProject();
    const event = chirpstack({ margin: 12, batteryLevel: 63.4, acknowledged: true, fCntDown: 3 });
    for (const _ of ["delivered", "redelivered"]) {
      for (const type of ["join", "up", "status", "txack", "ack"]) {
        const { body } = await project.api.post(`/ingest?event=${type}`, event);
        expect(body).toEqual({ success: true, dev_eui: EUI, event_type: type });
      }
    }
    for (const type of ["log", "location", "integration", "constructor"]) {
      const { status, body } = await project.api.post(`/ingest?event=${type}`, event);
      expect([status, body]).toEqual([202, { success: false, reason: "event_ignored" }]);
    }
    expect(await framesOf(project)).toMatchObject([
      { frame_type: "Join" },
      { frame_type: "Uplink", f_cnt: 0, f_port: 0, decoded_payload: null, raw_payload: null },
      { frame_type: "Status", margin: 12, battery_level: 63.4 },
      { frame_type: "Downlink", delivery: "sent", f_cnt: 3 },
      { frame_type: "Downlink", delivery: "acknowledged" },
    ]);
    expect((await deviceOf(project)).battery_pct).toBe(63);
  });

  test.each([
    [{}, 0],
    [{ batteryLevelUnavailable: true }, null],
    [{ externalPowerSource: true }, null],
  ])("a status of %j means a battery of %s", async (fields, level) => {
    const project = await app.newProject();
    await project.api.post("/ingest?event=status", chirpstack(fields));
    expect((await framesOf(project))[0].battery_level).toBe(level);
    expect((await deviceOf(project)).battery_pct).toBe(level);
  });
});

describe("The Things Stack", () => {
  test("uplinks, joins and downlinks become frames, once each", async () => {
    const project = await app.newProject();
    const downlink = { f_port: 15, frm_payload: "Bw==" };
    const messages = {
      uplink_message: {
        f_cnt: 9,
        frm_payload: "AA==",
        decoded_payload: { open: false },
        rx_metadata: [{ gateway_ids: { gateway_id: "mast" }, channel_rssi: -99, snr: -4.25 }],
        settings: {
          data_rate: { lora: { bandwidth: 125000, spreading_factor: 10 } },
          frequency: "867100000",
        },
        version_ids: { brand_id: "acme", model_id: "latch" },
        last_battery_percentage: { value: 88.6 },
      },
      join_accept: { session_key_id: "AQ==" },
      downlink_sent: downlink,
      downlink_ack: downlink,
      downlink_nack: downlink,
    };
    for (const [key, message] of [...Object.entries(messages), ...Object.entries(messages)]) {
      expect((await project.api.post("/ingest", thingsStack({ [key]: message }))).status).toBe(200);
    }
    expect(await framesOf(project)).toMatchObject([
      {
        frame_type: "Uplink",
        application_id: "yard",
        device_name: "gate-2",
        received_at: "2025-03-04T05:06:07.123Z",
        f_port: 0,
        f_cnt: 9,
        dr: { modulation: "LORA", spreading_factor: 10 },
        frequency: 867100000,
        rx_info: [{ gateway_id: "mast", rssi: -99, snr: -4.25 }],
        decoded_payload: { object: { open: false } },
      },
      { frame_type: "Join" },
      { delivery: "sent", f_port: 15, raw_payload: "Bw==" },
      { delivery: "acknowledged" },
      { delivery: "unacknowledged" },
    ]);
    expect(await deviceOf(project)).toMatchObject({ battery_pct: 89, manufacturer: "acme", model: "latch" });
  });

  test("a frame counter that starts again after a join is no redelivery", async () => {
    const project = await app.newProject();
    for (const received_at of [minutesAgo(9), minutesAgo(3)])
      await project.api.post("/ingest", thingsStack({ received_at, uplink_message: { f_cnt: 1 } }));
    expect(await framesOf(project)).toHaveLength(2);
  });

  test.each([
    ["event_ignored", thingsStack({ location_solved: {} })],
    ["event_ignored", thingsStack({ downlink_failed: {} }, { dev_eui: undefined })],
    ["no_dev_eui", thingsStack({ uplink_message: {} }, { dev_eui: undefined })],
  ])("what cannot be stored is a 202 with %s, so that the webhook stays on", async (reason, event) => {
    const project = await app.newProject();
    const { status, body } = await project.api.post("/ingest", event);
    expect([status, body]).toEqual([202, { success: false, reason }]);
    expect(await deviceOf(project)).toBeUndefined();
  });
});

describe("the device", () => {
  test("first uplinks that arrive together make one device, and each is stored once", async () => {
    const project = await app.newProject();
    const events = [1, 2, 3, 4].map((fCnt) => chirpstack({ fCnt }));
    const replies = await Promise.all(
      [...events, ...events].map((event) => project.api.post("/ingest?event=up", event)),
    );
    expect(replies.map(({ status }) => status)).toEqual(Array(8).fill(200));
    expect((await listAll(project)).total).toBe(1);
    expect(await framesOf(project)).toHaveLength(4);
  });

  test("follows its newest event's name and application, but keeps a name from an admin", async () => {
    const [project, named] = [await app.newProject(), await app.newProject()];
    await project.api.post("/devices", { dev_eui: EUI });
    await named.api.post("/devices", { dev_eui: EUI, device_name: "North bed" });
    for (const [minutes, name] of [
      [5, "first"],
      [2, "second"],
      [9, "late"],
    ] as const) {
      for (const target of [project, named])
        await uplink(target, { time: minutesAgo(minutes) }, { deviceName: name, applicationId: name });
    }
    expect(await deviceOf(project)).toMatchObject({ alias: "second", application_id: "second" });
    expect(await deviceOf(named)).toMatchObject({ alias: "North bed", application_id: "second" });
  });

  test("is not seen by a downlink that it never answered", async () => {
    const project = await app.newProject();
    await project.api.post("/ingest?event=txack", chirpstack());
    await project.api.post("/ingest?event=ack", chirpstack());
    expect((await deviceOf(project)).last_seen_at).toBeNull();
    await project.api.post("/ingest?event=ack", chirpstack({ acknowledged: true }));
    expect((await deviceOf(project)).status).toBe("online");
  });

  test("is found by kind, application and any spelling of its DevEUI, in lists and selections", async () => {
    const project = await app.newProject();
    await enrol(app, project, "phone");
    await uplink(project);
    await project.api.post("/ingest", thingsStack({ uplink_message: {} }, { dev_eui: "FEDCBA9876543210" }));
    for (const [filter, aliases] of [
      [{ kind: "lorawan" }, ["bed-4", "gate-2"]],
      [{ kind: "android" }, ["phone"]],
      [{ application: "yard" }, ["gate-2"]],
      [{ query: "01:23:45:67:89:ab:cd:ef" }, ["bed-4"]],
      [{ query: "01 23 45 67 89 AB CD EF" }, ["bed-4"]],
      [{ query: "0123-4567-89AB-CDEF" }, ["bed-4"]],
    ] as const) {
      expect((await listAll(project, filter)).devices.map(({ alias }) => alias)).toEqual(aliases);
      expect((await select(project, filter)).sample_aliases).toEqual(aliases);
    }
    const first = (await project.api.get("/devices?limit=1")).body;
    const second = (await project.api.get(`/devices?limit=1&cursor=${first.next_cursor}`)).body;
    expect([first, second]).toMatchObject([
      { total_devices: 2, devices: [{ dev_eui: EUI }] },
      { total_devices: 2, devices: [{ dev_eui: "FEDCBA9876543210" }], next_cursor: null },
    ]);
  });

  test("has pages of frames and a signal history, for its own project only", async () => {
    const project = await app.newProject();
    const id = await seedSensor(app, project, 0);
    for (const [fCnt, minutes, rssi] of [
      [1, 3000, -100],
      [2, 300, -90],
      [3, 2, -80],
    ]) {
      const rxInfo = [
        { rssi: -120, snr: -9 },
        { rssi, snr: fCnt },
      ];
      await uplink(project, { fCnt, time: minutesAgo(minutes), rxInfo });
    }
    await project.api.post("/ingest?event=status", chirpstack());
    const path = `/admin/devices/${id}`;
    const first = (await project.api.get(`${path}/frames?type=Uplink&limit=2`)).body;
    const second = (await project.api.get(`${path}/frames?type=Uplink&cursor=${first.next_cursor}`)).body;
    expect([first, second].map(({ frames }) => frames.map(({ f_cnt }) => f_cnt))).toEqual([[3, 2], [1]]);
    expect((await project.api.get(`${path}/signal?range=24h`)).body.points).toMatchObject([
      { uplinks: 1, rssi: -90, snr: 2 },
      { uplinks: 1, rssi: -80, snr: 3 },
    ]);
    const other = await app.newProject();
    for (const part of ["frames", "signal"])
      expect((await other.api.get(`${path}/${part}`)).status).toBe(404);
    expect((await other.api.get(`/devices/${EUI}`)).body.message).toBe(`Device ${EUI} not found`);
    expect(await framesOf(other)).toEqual([]);
  });
});

describe("what real senders get wrong", () => {
  test.each([
    ["a NUL", "a\0b", "a\uFFFDb"],
    ["a lone surrogate", "a\uD83Db", "a\uFFFDb"],
    ["emoji", "🌡️ 温度", "🌡️ 温度"],
    ["markup and SQL", `<img src=x>'; --\\u0000`, `<img src=x>'; --\\u0000`],
    ["a key that objects inherit", "__proto__", "__proto__"],
  ])("%s is stored as text", async (_, sent, kept) => {
    const project = await app.newProject();
    const fields = { data: sent, object: { [sent]: [sent] }, rxInfo: [{ gatewayId: sent }] };
    const info = { deviceName: sent, applicationId: sent, applicationName: sent, deviceProfileName: sent };
    for (const _ of [1, 2]) expect((await uplink(project, fields, info)).status).toBe(200);
    const [frame] = await framesOf(project);
    expect(frame).toMatchObject({ device_name: kept, raw_payload: kept, rx_info: [{ gateway_id: kept }] });
    expect(Object.entries(frame.decoded_payload.object)).toEqual([[kept, [kept]]]);
    expect(await deviceOf(project)).toMatchObject({ alias: kept, application_id: kept, model: kept });
  });

  test.each([
    "1970-01-01T00:00:09Z",
    "2099-01-01T00:00:00Z",
    "0000-01-01T00:00:00Z",
    "2025-02-30T00:00:00Z",
    "noon",
  ])("a time of %s is kept beside the time of arrival", async (time) => {
    const project = await app.newProject();
    const before = Date.now() - 1000;
    const event = thingsStack({ received_at: time, uplink_message: {} });
    for (const _ of [1, 2]) await project.api.post("/ingest", event);
    const frames = await framesOf(project);
    expect(frames).toMatchObject([{ reported_time: time }]);
    expect(Date.parse(frames[0].received_at)).toBeGreaterThan(before);
    expect(Date.parse(frames[0].received_at)).toBeLessThan(Date.now() + 1000);
  });

  test("mistyped, huge, tiny and deeply nested values do not cost the frame", async () => {
    const project = await app.newProject();
    const rxInfo = [null, 7, ...Array(150).fill({ rssi: -110 }), { rssi: -60, snr: 1e-300 }];
    const event = chirpstack(
      { fCnt: "many", fPort: 1e99, txInfo: [], rxInfo, object: "NESTED" },
      { deviceName: "x".repeat(999) },
    );
    const text = JSON.stringify(event).replace('"NESTED"', "[".repeat(2000) + "]".repeat(2000));
    expect((await project.api.post("/ingest?event=up", text)).status).toBe(200);
    const [frame] = await framesOf(project);
    expect([frame.rx_info.length, frame.rx_info[0].rssi, frame.device_name.length]).toEqual([100, -60, 200]);
    expect(JSON.stringify(frame.decoded_payload)).toContain("nested too deeply");
  });

  test.each([
    ["a 1 MB body", "?event=up", chirpstack({ object: "x".repeat(2 ** 20) }), 413, /limit is 262,144/],
    ["a 40 kB payload", "?event=up", chirpstack({ object: "x".repeat(40_000) }), 413, /limit is 32,768/],
    ["a short DevEUI", "?event=up", chirpstack({}, { devEui: "0123" }), 400, /16 hex digits/],
    ["no DevEUI", "?event=up", chirpstack({}, { devEui: undefined }), 400, /16 hex digits/],
    ["no event type", "", chirpstack(), 400, /event=up/],
    ["ChirpStack v3's shape", "?event=up", { devEUI: "ASNFZ4mrze8=" }, 400, /ChirpStack v4/],
    ["a list", "", [], 400, /ChirpStack v4/],
    ["bytes that are no text", "?event=up", Uint8Array.of(10, 200, 1), 400, /not valid/],
  ])("%s is refused with the reason", async (_, search, event, status, message) => {
    const project = await app.newProject();
    const reply = await project.api.post(`/ingest${search}`, event);
    expect([reply.status, reply.body.message]).toEqual([status, expect.stringMatching(message)]);
    expect(await deviceOf(project)).toBeUndefined();
  });
});
