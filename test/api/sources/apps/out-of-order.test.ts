import { expect, test } from "vitest";
import { useApp } from "../../../support/index.ts";
import { purgeReaches, ROOMY, remove } from "../../fleet.ts";
import { fleetOf, importFile } from "../../inventory/files.ts";
import { holdLocks, untilBlocked } from "../../locks.ts";
import { accepted, cleanUp, countsOf, listOf, newApp, statusesOf, useTheApp } from "./apps.ts";

const app = useApp({ settings: ROOMY });

const report = (sdk, from) => [
  sdk.post("/api/logs", { ...from, message: "Started" }),
  sdk.post("/api/traces", { ...from, method: "GET", url: "https://api.example.com/" }),
  sdk.post("/api/crashes", { ...from, message: "Out of memory" }),
];

async function ownersOf(project) {
  const lists = await Promise.all(["logs", "traces", "crashes"].map((kind) => listOf(project, kind)));
  return [...new Set(lists.flat().map((row) => row.device_id))];
}

async function expectNothingOutlives(project, id) {
  await purgeReaches(project, (await remove(project, { device_ids: [id] })).operation_id);
  expect((await countsOf(project)).all).toBe(0);
}

test.each([
  ["its device", { deviceId: "install" }],
  ["its session", { sessionToken: "first" }],
  ["both", { deviceId: "install", sessionToken: "first" }],
])("a report that names %s before they exist is linked, and purged", async (_, from) => {
  const [{ project, sdk, register }, stranger] = [await newApp(app), await newApp(app)];
  expect(await statusesOf([...report(sdk, from), ...report(stranger.sdk, from)])).toEqual([200]);
  const { id } = await register("install");
  await accepted(sdk.post("/api/sessions", { deviceId: id, sessionToken: "first" }));
  expect(await ownersOf(project)).toEqual([id]);
  await expectNothingOutlives(project, id);
  expect(await ownersOf(stranger.project)).toEqual([null]);
});

test("a report that came before its device was restored from an export is linked, and purged", async () => {
  const { project, sdk } = await newApp(app);
  expect(await statusesOf(report(sdk, { deviceId: "install" }))).toEqual([200]);
  const row = { id: crypto.randomUUID(), kind: "app", alias: "iPhone", hardware_id: "install" };
  await importFile(project, `${JSON.stringify({ table: "devices", row })}\n`);
  const [[id]] = await fleetOf(project, "id");
  expect(await ownersOf(project)).toEqual([id]);
  await expectNothingOutlives(project, id);
});

test("a crash that commits while its device registers is linked too", async () => {
  const { project, sdk, register } = await newApp(app);
  await app.sql(`create function wait() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock(1); return new; end';
    create trigger wait after insert on app_crashes for each row execute function wait()`);
  const release = await holdLocks(app, "select pg_advisory_xact_lock(1)");
  const crash = sdk.post("/api/crashes", { deviceId: "install", message: "Out of memory" });
  await untilBlocked(app, 1);
  const registering = register("install");
  await untilBlocked(app, 2);
  await release();
  await accepted(crash);
  const { id } = await registering;
  await app.sql("drop trigger wait on app_crashes");
  expect(await ownersOf(project)).toEqual([id]);
});

test.each(["open", "ended"])(
  "a report under a removed %s session finds its device, until that is deleted",
  async (state) => {
    const { project, sdk } = await newApp(app);
    const { id, sessionToken } = await useTheApp(sdk, "install");
    if (state === "ended") await accepted(sdk.put("/api/sessions", { sessionToken }));
    await accepted(cleanUp(project, "sessions"));
    await app.sql("update device_last_status set last_seen_at = '2020-01-01' where device_id = $1", [id]);

    expect(await statusesOf(report(sdk, { sessionToken }))).toEqual([200]);
    expect(await ownersOf(project)).toEqual([id]);
    expect((await project.api.get(`/admin/devices/${id}`)).body.status).toBe("online");
    await expectNothingOutlives(project, id);
    expect(await statusesOf(report(sdk, { sessionToken }))).toEqual([410]);
  },
);

test("a purged device's old and ended sessions are refused too", async () => {
  const { project, sdk } = await newApp(app);
  const { id, sessionToken } = await useTheApp(sdk, "install");
  await app.sql(
    "update app_sessions set received_at = '2020-01-01', ended_at = '2020-01-02' where device_id = $1",
    [id],
  );
  await expectNothingOutlives(project, id);
  expect(await statusesOf(report(sdk, { sessionToken }))).toEqual([410]);
});
