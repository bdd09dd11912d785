import { describe, expect, onTestFinished, test } from "vitest";
import { sha256 } from "../../../worker/platform/secrets.ts";
import { until, useApp } from "../../support/index.ts";
import { logsOf, purgeReaches, remove, rowsOf, select } from "../fleet.ts";
import { holdLocks, untilBlocked } from "../locks.ts";
import { EUI, framesOf, query, seedSensor, thingsStack, uplink } from "../sources/lorawan/events.ts";

const DELETES_PER_MINUTE = 3;
const app = useApp({ settings: { DELETE_RATE_PER_MINUTE: DELETES_PER_MINUTE, PURGE_CHUNK_ROWS: 500 } });

const PATH = `/devices/${EUI}`;
const DECLINED = { status: 202, body: { success: false, reason: "device_deleted" } };
const NOT_FOUND = {
  error: "InvalidDevEui",
  message: `Device ${EUI} not found`,
  request_id: expect.any(String),
};

const purged = (project, reply) => purgeReaches(project, reply.headers.get("X-Operation-Id"));
const devicesOf = async (project) => (await project.api.get("/devices")).body.devices;
const orphans = () => app.sql("select from lorawan_frames where device_id not in (select id from devices)");

/** The tables in which a row of any kind spells this DevEUI. */
async function tablesNaming(devEui: string) {
  const tables = await app.sql("select tablename from pg_tables where schemaname = 'public'");
  const reads = tables.map(
    ({ tablename }) =>
      `select '${tablename}' as name from ${tablename} t where translate(upper(t::text), ':- ', '') ~ $1`,
  );
  return (await app.sql(`${reads.join(" union ")} order by 1`, [devEui])).map(({ name }) => name);
}

describe("DELETE /devices/:dev_eui", () => {
  test.each(["login token", "API key"])(
    "query, delete, delete again and query again, by %s",
    async (credential) => {
      const project = await app.newProject();
      const { username, password } = project;
      const login = await app.client().post("/api/auth/login", { username, password });
      const token = credential === "API key" ? project.key : login.body.token;
      const caller = { ...project, api: app.client({ Authorization: `Bearer ${token}` }) };
      const id = await seedSensor(app, project, 1541);
      await uplink(project);
      expect((await query(caller, `SELECT * FROM device '${EUI}' WHERE LAST '1h'`)).body.total_frames).toBe(
        1542,
      );

      const deleted = await caller.api.delete(PATH);
      expect([deleted.status, deleted.body]).toEqual([200, { dev_eui: EUI, deleted_frames: 1542 }]);
      const again = await caller.api.delete(PATH);
      expect([again.status, again.body]).toEqual([400, NOT_FOUND]);
      expect((await query(caller, `SELECT * FROM device '${EUI}'`)).body).toEqual({
        dev_eui: EUI,
        total_frames: 0,
        frames: [],
      });

      expect((await purged(project, deleted)).rows_deleted.lorawan_frames).toBe(1542);
      expect(await rowsOf(app, [id])).toEqual([]);
      const lines = await logsOf(app, deleted.headers.get("X-Request-Id"), "lorawan.delete.completed");
      expect(lines.filter(({ event }) => event.startsWith("lorawan."))).toMatchObject([
        { event: "lorawan.delete.request", user: username, dev_eui: EUI },
        { event: "lorawan.delete.completed", user: username, dev_eui: EUI, deleted_frames: 1542 },
      ]);
      const audit = await project.api.get("/admin/audit?event=device.hard_delete.completed");
      expect(audit.body.entries).toMatchObject([
        {
          admin_id: project.userId,
          details: { source: "dev_eui", dev_eui_hash: sha256(`${project.id}:${EUI}`) },
        },
      ]);
    },
  );

  test("frames are out of reach before the purge, and others' frames are never touched", async () => {
    const [project, other] = [await app.newProject(), await app.newProject()];
    const id = await seedSensor(app, project, 4);
    const spared = [await seedSensor(app, project, 2, "FFFFFFFFFFFFFFFF"), await seedSensor(app, other, 3)];
    const before = await rowsOf(app, spared);
    app.faults.queue = "held";
    onTestFinished(() => app.faults.reset());

    const deleted = await project.api.delete("/devices/01:23:45:67:89:ab:cd:ef");
    expect(deleted.body).toEqual({ dev_eui: EUI, deleted_frames: 4 });
    expect([await framesOf(project), (await rowsOf(app, [id])).length]).toEqual([[], 4]);
    await app.faults.untilHeld("purge");
    await app.faults.release();
    await purged(project, deleted);
    expect(await rowsOf(app, [id, ...spared])).toEqual(before);
    expect((await uplink(other)).status).toBe(200);
  });

  test("the count is exact when the purge is faster than the answer", async () => {
    const project = await app.newProject();
    const id = await seedSensor(app, project, 7);
    const counting = app.gateway.holdNext("as frames");
    const deleting = project.api.delete(PATH);
    await counting.reached;
    await until(async () => (await rowsOf(app, [id])).length === 0);
    counting.release();
    expect((await deleting).body.deleted_frames).toBe(7);
  });

  test("refusals have their bodies and delete nothing", async () => {
    const project = await app.newProject();
    await seedSensor(app, project, 2);
    const request_id = expect.any(String);
    for (const headers of [{}, { Authorization: "Bearer wrong" }]) {
      const { status, body } = await app.client(headers).delete(PATH);
      expect([status, body]).toEqual([
        401,
        { error: "AuthError", message: "Authentication failed", request_id },
      ]);
    }
    expect((await (await app.newKey(project, ["ingest", "device_read"])).api.delete(PATH)).status).toBe(403);
    expect((await (await app.newProject()).api.delete(PATH)).body).toEqual(NOT_FOUND);
    for (const bad of [
      "0123",
      `${EUI}00`,
      "G123456789ABCDEF",
      `${EUI}${"-".repeat(17)}`,
      "%00",
      "A".repeat(5000),
    ]) {
      const { status, body } = await project.api.delete(`/devices/${bad}`);
      expect([status, body.error, body.message]).toEqual([
        400,
        "InvalidDevEui",
        expect.stringContaining("16 hex"),
      ]);
    }
    for (const search of ["dry_run=yes", "dry_run=", "dryrun=true"])
      expect((await project.api.delete(`${PATH}?${search}`)).status).toBe(400);

    await app.sql(`alter table purge_jobs add constraint broken check (false) not valid`);
    const { status, body } = await project.api.delete(PATH);
    await app.sql("alter table purge_jobs drop constraint broken");
    const message = "An internal error occurred. Please try again later.";
    expect([status, body]).toEqual([500, { error: "InternalError", message, request_id }]);
    expect((await uplink(project)).status).toBe(200);
    expect(await framesOf(project)).toHaveLength(3);
  });

  test("a dry run changes nothing, spends no allowance and foretells the purge", async () => {
    const project = await app.newProject();
    const id = await seedSensor(app, project, 6);
    const state = async () => [
      await rowsOf(app, [id]),
      ...(await Promise.all(
        ["audit_log", "bulk_operation_runs", "deleted_dev_euis"].map((table) =>
          app.sql(`select * from ${table} where project_id = $1`, [project.id]),
        ),
      )),
    ];
    const before = await state();
    let preview: object;
    for (let run = 0; run <= DELETES_PER_MINUTE; run++)
      preview = (await project.api.delete(`${PATH}?dry_run=true`)).body;
    expect(await state()).toEqual(before);
    const { rows_deleted } = await purged(project, await project.api.delete(PATH));
    expect(preview).toEqual({ dev_eui: EUI, deleted_frames: 6, dry_run: true, rows: rows_deleted });
  });

  test("real deletes share the rate limit of all deletes", async () => {
    const project = await app.newProject();
    await seedSensor(app, project, 0);
    for (let run = 0; run < DELETES_PER_MINUTE; run++)
      await remove(project, { device_ids: [crypto.randomUUID()] });
    expect((await project.api.delete(PATH)).status).toBe(429);
  });

  test("a device on hold is refused with the reason, also if the hold comes at the last moment", async () => {
    const project = await app.newProject();
    const id = await seedSensor(app, project, 2);
    const transaction = app.gateway.holdNext("deleted_dev_euis");
    const late = project.api.delete(PATH);
    await transaction.reached;
    await app.sql("update devices set hold_reason = 'Flood claim' where id = $1", [id]);
    transaction.release();
    for (const reply of [
      await late,
      await project.api.delete(PATH),
      await project.api.delete(`${PATH}?dry_run=true`),
    ]) {
      expect(reply).toMatchObject({
        status: 409,
        body: {
          reason: "on_hold",
          hold_reason: "Flood claim",
          message: expect.stringContaining("on hold: Flood claim"),
        },
      });
    }
    expect((await uplink(project)).status).toBe(200);
    expect(await framesOf(project)).toHaveLength(3);
  });
});

describe("a deleted device", () => {
  test("stays away in any spelling, until an admin registers it again with no history", async () => {
    const project = await app.newProject();
    const id = await seedSensor(app, project, 3);
    expect((await project.api.post("/devices", { dev_eui: EUI.toLowerCase() })).status).toBe(409);
    await remove(project, { device_ids: [id], purge_history: false });
    onTestFinished(async () => void (await app.sql("delete from lorawan_frames where device_id = $1", [id])));
    for (const devEui of [EUI, EUI.toLowerCase(), "01:23:45:67:89:Ab:cD:ef", " 01-23-45-67-89-AB-CD-EF"]) {
      expect(await uplink(project, {}, { devEui })).toMatchObject(DECLINED);
      expect(
        await project.api.post("/ingest", thingsStack({ join_accept: {} }, { dev_eui: devEui })),
      ).toMatchObject(DECLINED);
    }
    expect(
      (await (await app.newKey(project, ["ingest"])).api.post("/devices", { dev_eui: EUI })).status,
    ).toBe(403);
    expect(await devicesOf(project)).toEqual([]);

    const again = await project.api.post("/devices", { dev_eui: "01:23:45:67:89:ab:cd:ef" });
    expect(again.body.id).not.toBe(id);
    expect([await devicesOf(project), await framesOf(project)]).toEqual([[again.body], []]);
    expect(await app.sql("select from deleted_dev_euis where project_id = $1", [project.id])).toEqual([]);
    expect((await uplink(project)).status).toBe(200);
    const audit = await project.api.get("/admin/audit?event=lorawan.device.registered");
    expect(audit.body.entries.map(({ details }) => details.was_deleted)).toEqual([true, false]);
  });

  test.each([
    [
      "its DevEUI",
      "A1B2C3D4E5F60001",
      (project, devEui) =>
        project.api.delete(`/devices/${devEui}`).then((reply) => reply.headers.get("X-Operation-Id")),
    ],
    [
      "its id",
      "A1B2C3D4E5F60002",
      async (project) =>
        (await remove(project, { device_ids: [(await devicesOf(project))[0].id] })).operation_id,
    ],
    [
      "a selection",
      "A1B2C3D4E5F60003",
      async (project) =>
        (await remove(project, { selection_id: (await select(project, { kind: "lorawan" })).selection_id }))
          .operation_id,
    ],
    [
      "a search for it",
      "70B3D57ED00A11CE",
      async (project, devEui) => {
        const { selection_id } = await select(project, { query: `eui-${devEui}` });
        return (await remove(project, { selection_id })).operation_id;
      },
    ],
  ])("leaves only a hash of its DevEUI when deleted by %s", async (_, devEui, deleteIt) => {
    const project = await app.newProject();
    const name = `eui-${devEui.toLowerCase()}`;
    await project.api.post("/devices", { dev_eui: devEui, device_name: name });
    await uplink(project, { object: { devEui } }, { devEui, deviceName: name });
    expect(await tablesNaming(devEui)).toEqual(["devices", "lorawan_frames"]);
    await purgeReaches(project, await deleteIt(project, devEui));
    expect(await tablesNaming(devEui)).toEqual([]);
    expect(
      await app.sql("select dev_eui_hash from deleted_dev_euis where project_id = $1", [project.id]),
    ).toEqual([{ dev_eui_hash: sha256(`${project.id}:${devEui}`) }]);
  });
});

describe("an uplink that races a delete", () => {
  test.each(["bed-4", "renamed"])("and waits on its lock stores nothing (named %s)", async (deviceName) => {
    const project = await app.newProject();
    await uplink(project);
    const release = await holdLocks(app, "lock table purge_jobs");
    const deleting = project.api.delete(PATH);
    await untilBlocked(app, 1);
    const sending = uplink(project, {}, { deviceName });
    await untilBlocked(app, 2);
    await release();
    expect(await sending).toMatchObject(DECLINED);
    expect((await deleting).body.deleted_frames).toBe(1);
    await purged(project, await deleting);
    expect([await devicesOf(project), await orphans()]).toEqual([[], []]);
  });

  test("and has the lock first is counted and purged", async () => {
    const project = await app.newProject();
    const id = await seedSensor(app, project, 1);
    const release = await holdLocks(app, "select from device_last_status where device_id = $1 for update", [
      id,
    ]);
    const sending = uplink(project);
    await untilBlocked(app, 1);
    const deleting = project.api.delete(PATH);
    await untilBlocked(app, 2);
    await release();
    expect([(await sending).status, (await deleting).body.deleted_frames]).toEqual([200, 2]);
    await purged(project, await deleting);
    expect(await orphans()).toEqual([]);
  });

  test("as a first uplink, overtaken by another and by the delete, does not bring the device back", async () => {
    const project = await app.newProject();
    await app.sql(
      `create function pause() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock(1); return new; end';
       create trigger pause before insert on devices for each row when (new.alias = 'slow') execute function pause()`,
    );
    const release = await holdLocks(app, "select pg_advisory_xact_lock(1)");
    const slow = uplink(project, {}, { deviceName: "slow" });
    await untilBlocked(app, 1);
    await uplink(project);
    await purged(project, await project.api.delete(PATH));
    await release();
    expect(await slow).toMatchObject(DECLINED);
    expect([await devicesOf(project), await orphans()]).toEqual([[], []]);
  });

  test("in a stream, against two deletes: one wins, and counts every frame that was accepted", async () => {
    for (let round = 0; round < 4; round++) {
      const project = await app.newProject();
      let accepted = 0;
      const stream = async (lane: number) => {
        for (;;) {
          const reply = await uplink(project, { time: undefined }, { deviceName: `lane-${lane % 2}` });
          if (reply.status !== 200) return expect(reply).toMatchObject(DECLINED);
          accepted++;
        }
      };
      const streams = Promise.all([0, 1, 2, 3].map(stream));
      await until(() => accepted > 2);
      const replies = await Promise.all([project.api.delete(PATH), project.api.delete(PATH)]);
      await streams;
      const [won, lost] = replies.toSorted((a, b) => a.status - b.status);
      expect([won.body.deleted_frames, lost.body]).toEqual([accepted, NOT_FOUND]);
      await purged(project, won);
      expect([await devicesOf(project), await orphans()]).toEqual([[], []]);
    }
  });
});

test("a registration that waited on the delete lifts its tombstone", async () => {
  const project = await app.newProject();
  await uplink(project);
  const release = await holdLocks(app, "lock table purge_jobs");
  const deleting = project.api.delete(PATH);
  await untilBlocked(app, 1);
  const registering = project.api.post("/devices", { dev_eui: EUI });
  await untilBlocked(app, 2);
  await release();
  expect([(await deleting).status, (await registering).status]).toEqual([200, 201]);
  expect(await app.sql("select from deleted_dev_euis where project_id = $1", [project.id])).toEqual([]);
});
