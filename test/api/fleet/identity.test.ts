import { describe, expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { enrol, listAll, ROOMY, remove } from "../fleet.ts";
import { aliasesOf, auditOf, seedDevices } from "./seed.ts";

const app = useApp({ settings: ROOMY });
const register = (project, alias, hardware_id?) => project.api.post("/v1/register", { alias, hardware_id });
const show = async (project, id, part = "") => (await project.api.get(`/admin/devices/${id}${part}`)).body;
const beat = (token) => app.client({ Authorization: `Bearer ${token}` }).post("/v1/heartbeat", {});

describe("enrolment", () => {
  test("stores no placeholder as a serial", async () => {
    const project = await app.newProject();
    const { body } = await register(project, "kitchen-tablet", "0123456789abcdef");
    expect((await show(project, body.device_id)).hardware_id).toBeNull();
  });

  test.each([
    ["SN1", "SN1", "SN1"],
    ["SN1", undefined, "SN1"],
    ["SN1", "unknown", "SN1"],
    [null, "SN2", "SN2"],
    ["0123456789ABCDEF", "SN2", "SN2"],
  ])("claims a device imported with serial %s when the agent gives %s", async (stored, given, kept) => {
    const project = await app.newProject();
    const [id] = await seedDevices(app, project, [
      { alias: "till", hardware_id: stored, tags: ["shop"], days: 200 },
    ]);
    const { body } = await register(project, "till", given);
    expect((await listAll(project)).devices).toMatchObject([
      { id, hardware_id: kept, tags: ["shop"], status: "online", has_reported: false },
    ]);
    await beat(body.device_token);
    expect((await show(project, id)).has_reported).toBe(true);
    expect(await auditOf(project, "device.enrolled")).toMatchObject([{ device_id: id, claimed: true }]);
  });

  test("points to the device in the way, and leaves it alone", async () => {
    const project = await app.newProject();
    const [imported, meter] = await seedDevices(app, project, [
      { alias: "till", hardware_id: "SN1" },
      { alias: "meter", kind: "lorawan" },
    ]);
    const live = await enrol(app, project, "live");
    const before = await listAll(project);
    const attempts = [
      ["till", "SN2", imported],
      ["till", "sn1", imported],
      ["meter", null, meter],
      ["live", null, live.id],
    ];
    for (const [alias, serial, device_id] of attempts)
      expect(await register(project, alias, serial)).toMatchObject({ status: 409, body: { device_id } });
    expect(await listAll(project)).toEqual(before);
  });

  test("gives an imported device to one of the agents that race for it", async () => {
    const project = await app.newProject();
    const [id] = await seedDevices(app, project, [{ alias: "till" }]);
    const replies = await Promise.all([1, 2, 3, 4].map(() => register(project, "till")));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
    expect(replies.map(({ body }) => body.device_id)).toEqual([id, id, id, id]);
  });
});

describe("twins", () => {
  test("superseded finds what re-enrolment left behind, and nothing in doubt", async () => {
    const [project, other] = [await app.newProject(), await app.newProject()];
    const [old, , nearMiss] = await seedDevices(app, project, [
      { alias: "old", hardware_id: "SN1", days: 40 },
      { alias: "older", hardware_id: "SN1" },
      { alias: "near miss", hardware_id: "sn1", days: 50 },
      { alias: "meter", kind: "lorawan", hardware_id: "SN1", days: 60 },
      { alias: "alone here", hardware_id: "SN2", days: 40 },
      { alias: "cheap 1", hardware_id: "0123456789ABCDEF", days: 9 },
      { alias: "cheap 2", hardware_id: "0123456789ABCDEF", days: 1 },
      { alias: "seen once", hardware_id: "SN3", days: 30 },
      { alias: "just imported", hardware_id: "SN3", age: 0 },
    ]);
    await register(other, "elsewhere", "SN2");
    await register(project, "new", "SN1");
    expect(await aliasesOf(project, { superseded: true })).toEqual(["old", "older"]);
    expect(await show(project, old, "/twins")).toMatchObject({
      superseded: true,
      twins: [
        { alias: "new", superseded: false },
        { id: nearMiss, superseded: false },
        { alias: "older", superseded: true },
      ],
    });
  });

  test("are found when they enrol at once, get their serial later, or come again after a cleanup", async () => {
    const project = await app.newProject();
    await Promise.all([..."aabbccdd"].map((serial, n) => register(project, `${serial}${n}`, `SN-${serial}`)));
    const { devices } = await listAll(project, { superseded: true });
    expect(devices.map(({ alias }) => alias[0])).toEqual([..."abcd"]);

    await remove(project, { device_ids: devices.slice(1).map(({ id }) => id) });
    await app.cron();
    expect(await app.sql("select from devices where project_id = $1 and twinned", [project.id])).toHaveLength(
      2,
    );
    await seedDevices(app, project, [{ alias: "imported" }]);
    await register(project, "imported", "SN-b");
    expect((await aliasesOf(project, { superseded: true })).map((alias) => alias[0])).toEqual([..."ab"]);
  });

  test("a DevEUI that reports under two applications says so", async () => {
    const project = await app.newProject();
    const [id] = await seedDevices(app, project, [{ kind: "lorawan", dev_eui: "A840410000000001" }]);
    await app.sql(
      `insert into lorawan_frames (device_id, received_at, fields)
       select $1, now() - n * interval '1 hour', json_build_object('application_id', application)
       from unnest('{water,gas,water,NULL}'::text[]) with ordinality u (application, n)`,
      [id],
    );
    expect((await show(project, id, "/twins")).applications).toMatchObject([
      { application_id: "water" },
      { application_id: "gas" },
    ]);
  });
});

test("a rename is audited without a DevEUI, and points to a device that has the alias", async () => {
  const project = await app.newProject();
  const [till, meter] = await seedDevices(app, project, [
    { alias: "till" },
    { alias: "eui-a840410000000001", kind: "lorawan", dev_eui: "A840410000000001" },
  ]);
  const rename = (id, alias) => project.api.patch(`/admin/devices/${id}`, { alias });
  expect((await rename(meter, " boiler ")).body).toMatchObject({ id: meter, alias: "boiler" });
  expect((await rename(meter, "boiler")).status).toBe(200);
  expect(await rename(till, "boiler")).toMatchObject({ status: 409, body: { device_id: meter } });
  expect([(await rename(till, " ")).status, (await rename(crypto.randomUUID(), "till")).status]).toEqual([
    400, 404,
  ]);
  expect(await aliasesOf(project)).toEqual(["boiler", "till"]);
  expect(await auditOf(project, "device.renamed")).toMatchObject([
    { device_id: meter, alias: "boiler", previous_alias: "LoRaWAN device" },
  ]);
});

test("tokens for many devices replace a working one only when asked to", async () => {
  const project = await app.newProject();
  const live = await enrol(app, project, "live");
  const ids = await seedDevices(app, project, [
    { alias: "imported", hardware_id: "SN1" },
    { kind: "lorawan" },
  ]);
  const issue = async (body) => (await project.api.post("/admin/devices/tokens", body)).body;
  const first = await issue({ device_ids: [live.id, ...ids] });
  expect(first).toMatchObject({
    skipped: 2,
    tokens: [{ device_id: ids[0], hardware_id: "SN1", replaced: false }],
  });
  expect([(await beat(first.tokens[0].device_token)).status, (await beat(live.token)).status]).toEqual([
    200, 200,
  ]);

  const { tokens } = await issue({ device_ids: [live.id], replace: true });
  expect([(await beat(tokens[0].device_token)).status, (await beat(live.token)).status]).toEqual([200, 410]);
  expect(await auditOf(project, "device.tokens.issued")).toMatchObject([
    { count: 1, replaced: 1 },
    { replaced: 0 },
  ]);
});
