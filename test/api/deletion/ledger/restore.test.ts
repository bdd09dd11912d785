import { beforeEach, expect, test } from "vitest";
import { randomSecret } from "../../../../worker/platform/secrets.ts";
import { signIn } from "../../../support/accounts.ts";
import { createDatabase } from "../../../support/database.ts";
import { until, useApp } from "../../../support/index.ts";
import { agentOf, enrol, purgeReaches, ROOMY, remove, rowsOf, runOf, seedFleet } from "../../fleet.ts";
import { accepted, cleanUp, sdkOf, useTheApp } from "../../sources/apps/apps.ts";
import { EUI, uplink } from "../../sources/lorawan/events.ts";
import { ask, guardedFleet, pathOf } from "../guard/guarded.ts";
import { atRest, backUp, swapIn } from "./copies.ts";

const app = useApp({ settings: { ...ROOMY, JOB_STALL_SECONDS: 0 } });
beforeEach(() => app.faults.reset());

const OTHER_EUI = "A840410000000001";
const beat = async (agent) => (await agent.post("/v1/heartbeat", {})).status;
const read = (project, path) => accepted(project.api.get(path));
const restoresOf = (project) => read(project, "/admin/restores");
const cancel = (account, id) => account.api.post(`/api/bulk-operations/${id}/cancel`);
const liveIds = async (project) => (await read(project, "/admin/devices")).devices.map(({ id }) => id).sort();
const addHistory = (ids) =>
  app.sql("insert into fcm_dispatches (device_id, action) select unnest($1::uuid[]), 'ping'", [ids]);

async function tick() {
  await app.cron();
  await atRest(app);
}

async function endGrace(project, id: string) {
  await app.sql("update bulk_operation_runs set not_before = now() where id = $1", [id]);
  await app.cron();
  await purgeReaches(project, id);
  await atRest(app);
}

/** One device of each kind is deleted after the copy is made. `reports` gives what each is answered. */
async function deletedAfterCopy() {
  const project = await app.newProject();
  const sdk = await sdkOf(app, project);
  const [phone, bystander] = await seedFleet(app, project, 2);
  await addHistory([phone, bystander]);
  await uplink(project);
  const [sensor] = await app.sql("select id from devices where project_id = $1 and dev_eui = $2", [
    project.id,
    EUI,
  ]);
  const ids = [phone, sensor.id, (await useTheApp(sdk, "install-1")).id];
  await atRest(app);
  const restore = await backUp(app);
  const reports = async () => [
    await beat(agentOf(app, phone)),
    (await uplink(project)).status,
    (await sdk.post("/api/logs", { deviceId: "install-1", message: "Hello" })).status,
    (await sdk.post("/api/devices", { deviceId: "install-1", platform: "ios" })).status,
  ];
  const { operation_id: id } = await remove(project, { device_ids: ids, reason: "Ticket 4711" });
  await atRest(app);
  const receipt = await read(project, `/api/bulk-operations/${id}/receipt`);
  return { project, sdk, ids, bystander, id, receipt, restore, reports };
}

test("after a restore the devices are refused, the proof is back, and they are deleted again", async () => {
  const { project, sdk, ids, bystander, id, receipt, restore, reports } = await deletedAfterCopy();
  const late = await enrol(app, project);
  await uplink(project, {}, { devEui: OTHER_EUI });
  const lateIds = [late.id, (await useTheApp(sdk, "install-2")).id];
  await remove(project, { device_ids: lateIds });
  await accepted(project.api.delete(`/devices/${OTHER_EUI}`));
  await atRest(app);

  await restore();
  await app.sql(
    `insert into cleanup_rules (project_id, kind, days, max_share_pct, mode) values ($1, 'silent_devices', 30, 100, 'enforce')`,
    [project.id],
  );
  await app.sql("update projects set approval_above = 1 where id = $1", [project.id]);
  await app.sql(
    "update device_last_status set last_seen_at = now() + interval '1 hour' where device_id = $1",
    [ids[0]],
  );
  const untouched = await rowsOf(app, [bystander]);
  await tick();

  expect(await reports()).toEqual([410, 202, 410, 410]);
  expect([
    await beat(late.agent),
    (await uplink(project, {}, { devEui: OTHER_EUI })).status,
    (await sdk.post("/api/logs", { deviceId: "install-2", message: "Hello" })).status,
  ]).toEqual([410, 202, 410]);
  expect(await read(project, `/api/bulk-operations/${id}/receipt`)).toEqual(receipt);
  expect(await runOf(project, id)).toMatchObject({
    status: "completed",
    succeeded: 3,
    purge: { status: "completed" },
  });
  expect((await read(project, `/admin/deleted-devices?query=${EUI}`)).devices).toMatchObject([
    { operation_id: id, reason: "Ticket 4711", returned: "refused" },
  ]);
  const { last_restore, operations } = await restoresOf(project);
  expect(last_restore.rules_paused).toBe(1);
  expect(operations).toMatchObject([{ operation_id: id, returned: 3, redo_status: "pending" }]);
  expect(Date.parse(operations[0].not_before) - Date.now()).toBeGreaterThan(86_000_000);
  expect((await read(project, "/admin/audit?event=database.restored")).entries).toMatchObject([
    { details: { operations: 3, returned: 3, rules_paused: 1 } },
  ]);
  await until(() => app.logs.some(({ event }) => event === "database.restored"));
  expect(await liveIds(project)).toHaveLength(4);

  await endGrace(project, operations[0].redo_id);
  expect(await rowsOf(app, ids)).toEqual([]);
  expect(await rowsOf(app, [bystander])).toEqual(untouched);
  expect(await beat(agentOf(app, ids[0]))).toBe(410);

  await restore();
  await tick();
  const again = (await restoresOf(project)).operations;
  expect(again).toMatchObject([{ returned: 3, redo_status: "pending" }]);
  await endGrace(project, again[0].redo_id);
  expect(await liveIds(project)).toEqual([bystander]);
});

test("an owner's cancel gives the devices back, also through a second restore", async () => {
  const { project, id, receipt, restore, reports } = await deletedAfterCopy();
  await restore();
  await tick();
  const [{ redo_id }] = (await restoresOf(project)).operations;
  expect((await cancel(await app.newUser({ project }), redo_id)).status).toBe(403);
  await accepted(cancel(project, redo_id));

  for (const isSecond of [false, true]) {
    if (isSecond) await atRest(app).then(restore).then(tick);
    expect(await reports()).toEqual([200, 200, 200, 200]);
    expect((await read(project, `/admin/restores?operation_id=${id}`)).operations).toMatchObject([
      { undone_by: project.username },
    ]);
    expect(await read(project, `/api/bulk-operations/${id}/receipt`)).toEqual(receipt);
    expect((await read(project, "/api/bulk-operations?state=pending")).operations).toEqual([]);
  }
  expect(await read(project, "/admin/ledger")).toContain('"type":"undone"');
});

test("runs that were open at the restore point end as they did, and a hold from then keeps its device", async () => {
  const project = await app.newProject();
  const [spared, due, held, kept] = await seedFleet(app, project, 4);
  await addHistory([spared, due, held, kept]);
  const not_before = new Date(Date.now() + 3_600_000).toISOString();
  const schedule = async (device_ids) =>
    (await project.api.post("/admin/devices/bulk-delete", { device_ids, not_before })).body.operation_id;
  const [cancelled, scheduled] = [await schedule([spared]), await schedule([due, held])];
  const { operation_id: keeping } = await remove(project, { device_ids: [kept], purge_history: false });
  await accepted(project.api.post("/admin/devices/hold", { device_ids: [held], reason: "Evidence" }));
  await atRest(app);
  const restore = await backUp(app);
  await accepted(cancel(project, cancelled));
  await accepted(project.api.post("/admin/devices/release", { device_ids: [held] }));
  await accepted(project.api.post(`/api/bulk-operations/${keeping}/purge`));
  await endGrace(project, scheduled);
  const receipt = await read(project, `/api/bulk-operations/${keeping}/receipt`);

  await restore();
  await app.sql(
    "update bulk_operation_runs set status = 'running', started_at = now() where status = 'pending'",
  );
  await tick();
  expect((await runOf(project, cancelled)).status).toBe("cancelled");
  expect(await runOf(project, scheduled)).toMatchObject({ status: "completed", succeeded: 2 });
  expect(await liveIds(project)).toEqual([spared, due, held].sort());
  expect(await rowsOf(app, [kept])).toEqual([]);
  expect(await read(project, `/api/bulk-operations/${keeping}/receipt`)).toEqual(receipt);

  const [lost] = (await restoresOf(project)).operations;
  expect(lost).toMatchObject({ returned: 2, on_hold: 1 });
  await endGrace(project, lost.redo_id);
  expect((await runOf(project, lost.redo_id)).failures).toMatchObject([{ id: held, reason: "on_hold" }]);
  expect(await liveIds(project)).toEqual([spared, held].sort());
  expect(await rowsOf(app, [due])).toEqual([]);
});

test("a purge that the restore overtook leaves the history of returned devices for the owner to decide", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 1);
  await addHistory(ids);
  const before = await rowsOf(app, ids);
  const restore = await backUp(app);
  app.faults.queue = "held";
  const { operation_id: id } = await remove(project, { device_ids: ids });
  await read(project, "/admin/ledger");
  await restore();
  app.faults.reset();
  await tick();
  expect((await read(project, `/api/bulk-operations/${id}/receipt`)).not_covered.join()).toMatch(
    /brought back/,
  );
  await accepted(cancel(project, (await restoresOf(project)).operations[0].redo_id));
  expect(await rowsOf(app, ids)).toEqual(before);
});

test("a device that is deleted again before the restore is noticed has its history as that delete wants it", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 2);
  await addHistory(ids);
  const restore = await backUp(app);
  app.faults.queue = "held";
  const { operation_id: id } = await remove(project, { device_ids: ids });
  await read(project, "/admin/ledger");
  await restore();
  await remove(project, { device_ids: [ids[0]], purge_history: false });
  const exporting = await remove(project, { device_ids: [ids[1]], export: true });
  const exportMessages = await app.faults.untilHeld("export");
  app.faults.reset();
  await read(project, "/admin/ledger");
  expect((await purgeReaches(project, id)).rows_deleted.fcm_dispatches).toBe(0);
  expect((await read(project, `/api/bulk-operations/${id}/receipt`)).not_covered.join()).toMatch(
    /brought back/,
  );

  await app.faults.release(exportMessages);
  expect((await purgeReaches(project, exporting.operation_id)).rows_deleted.fcm_dispatches).toBe(1);
  expect(await rowsOf(app, [ids[0]])).toHaveLength(1);
});

test("a receipt does not vouch for rows that a cleanup unlinked before the restore was noticed", async () => {
  const project = await app.newProject();
  const device_ids = [(await useTheApp(await sdkOf(app, project), "install-1")).id];
  await atRest(app);
  const restore = await backUp(app);
  app.faults.queue = "held";
  const { operation_id: id } = await remove(project, { device_ids });
  await read(project, "/admin/ledger");
  await restore();
  app.faults.reset();
  app.faults.r2 = "failing";
  await purgeReaches(project, (await cleanUp(project, "devices")).body.operation_id);
  app.faults.reset();
  await tick();
  expect((await read(project, pathOf(id, "receipt"))).not_covered.join()).toMatch(/brought back/);
});

test("what was called off since the restore point can neither be approved nor start again", async () => {
  const { owner, second, ids } = await guardedFleet(app, 1, 2);
  await addHistory(ids);
  const before = await rowsOf(app, ids);
  const asked = await ask(owner, { device_ids: ids });
  const not_before = new Date(Date.now() + 3_600_000).toISOString();
  const { id } = (await owner.api.post("/api/cleanup/history", { device_ids: [ids[0]], not_before })).body;
  await atRest(app);
  const restore = await backUp(app);
  await app.sql("update bulk_operation_runs set status = 'running', started_at = now() where id = $1", [id]);
  for (const run of [asked, id]) await accepted(cancel(owner, run));
  await atRest(app).then(restore);
  expect((await (await signIn(app, second)).post(pathOf(asked, "approve"))).status).toBe(409);
  expect((await runOf(owner, id)).status).toBe("cancelled");
  expect(await rowsOf(app, ids)).toEqual(before);
});

test("a returned device gets no token, and an undo gives back the one that it had when it was deleted", async () => {
  const project = await app.newProject();
  const [rekeyed, imported] = await seedFleet(app, project, 2);
  await app.sql("update devices set token_hash = null where id = $1", [imported]);
  const restore = await backUp(app);
  // The copy does not know the key that signs what follows.
  await app.restart({ RECEIPT_SIGNING_KEY: randomSecret() });
  const issue = () => project.api.post(`/admin/devices/${rekeyed}/token`);
  const claim = () => project.api.post("/v1/register", { alias: "unit-000002" });
  const agent = app.client({ Authorization: `Bearer ${(await accepted(issue())).device_token}` });
  await remove(project, { device_ids: [rekeyed, imported] });
  await atRest(app).then(restore).then(tick);

  for (const { status, body } of [await issue(), await claim()])
    expect([status, body.message]).toEqual([409, expect.stringMatching(/database restore/)]);
  const bulk = project.api.post("/admin/devices/tokens", { device_ids: [rekeyed, imported], replace: true });
  expect(await accepted(bulk)).toEqual({ tokens: [], skipped: 2 });
  await accepted(cancel(project, (await restoresOf(project)).operations[0].redo_id));
  await until(async () => (await beat(agent)) === 200);
  expect(await beat(agentOf(app, rekeyed))).toBe(410);
  expect((await accepted(claim())).device_id).toBe(imported);
});

test("a hold from after the restore is reported, the export is made again, and no receipt hides kept history", async () => {
  const project = await app.newProject();
  const [held, kept, exported, unpurged] = await seedFleet(app, project, 4);
  await addHistory([held, kept, exported, unpurged]);
  const restore = await backUp(app);
  const { operation_id: id } = await remove(project, { device_ids: [held, kept, exported], export: true });
  const { operation_id: keeping } = await remove(project, { device_ids: [unpurged], purge_history: false });
  await purgeReaches(project, id);
  await atRest(app).then(restore).then(tick);
  const report = async () => (await read(project, `/admin/restores?operation_id=${id}`)).operations[0];
  const ownReceipt = async (device) => [
    (await project.api.get(`/api/bulk-operations/${id}/receipt/devices/${device}`)).status,
    (await read(project, `/admin/deleted-devices?query=${device}`)).devices.at(-1).device_receipt_url !==
      null,
  ];

  expect((await project.api.post(`/api/bulk-operations/${keeping}/purge`)).status).toBe(409);
  await accepted(project.api.post("/admin/devices/hold", { device_ids: [held], reason: "Evidence" }));
  await remove(project, { device_ids: [kept], purge_history: false });
  await remove(project, { device_ids: [unpurged], purge_history: false });
  expect((await project.api.post(`/api/bulk-operations/${keeping}/purge`)).status).toBe(409);
  const { redo_id } = await report();
  await endGrace(project, redo_id);
  expect(await report()).toMatchObject({ returned: 3, refused: 1, on_hold: 1, redo_status: "completed" });
  expect(await runOf(project, redo_id)).toMatchObject({ succeeded: 1, export_status: "completed" });
  expect(await Promise.all([held, kept, exported].map(ownReceipt))).toEqual([
    [409, false],
    [409, false],
    [200, true],
  ]);
});

test("what waited at the restore point deletes nothing that was called off or a rule chose, even while R2 fails", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 3);
  await addHistory(ids);
  await app.sql(
    "update device_last_status set last_seen_at = now() - interval '40 days' where device_id = $1",
    [ids[0]],
  );
  const [rule] = await app.sql(
    `insert into cleanup_rules (project_id, kind, days, max_share_pct, mode, notice_days)
     values ($1, 'silent_devices', 30, 100, 'enforce', 1) returning id`,
    [project.id],
  );
  await accepted(project.api.post(`/api/cleanup/rules/${rule.id}/run`));
  const not_before = new Date(Date.now() + 3_600_000).toISOString();
  await project.api.post("/api/cleanup/history", { device_ids: [ids[1]], not_before });
  await project.api.post("/admin/devices/bulk-delete", { device_ids: [ids[2]], not_before });
  const { operations } = await read(project, "/api/bulk-operations?state=pending");
  expect(operations).toHaveLength(3);
  await atRest(app);
  const before = await rowsOf(app, ids);
  const restore = await backUp(app);
  for (const { id } of operations.slice(0, 2)) await accepted(cancel(project, id));

  await atRest(app).then(restore);
  await app.sql("update bulk_operation_runs set not_before = now() where project_id = $1", [project.id]);
  app.faults.r2 = "failing";
  await app.cron();
  expect((await project.api.get("/admin/ledger")).status).toBe(503);
  app.faults.reset();
  // The messages that were sent to wake them arrive before the next tick.
  await app.faults.release(operations.map(({ id }) => ({ binding: "JOBS", body: { kind: "run", id } })));
  await until(
    async () => (await read(project, "/api/bulk-operations?state=pending")).operations.length === 0,
  );
  await atRest(app);
  for (const { id } of operations) expect((await runOf(project, id)).status).toBe("cancelled");
  expect(await rowsOf(app, ids)).toEqual(before);
});

test("deleted users and revoked keys are refused again, and a new user with an old number is not", async () => {
  const [gone, keyholder] = [await app.newUser(), await app.newUser()];
  const [key] = await app.sql("select id from api_keys where user_id = $1", [keyholder.userId]);
  await atRest(app);
  const restore = await backUp(app);
  const shortLived = await app.newUser();
  const oldLogin = await signIn(app, shortLived);
  await accepted(
    app.admin.api.post("/api/settings/users/bulk-delete", { user_ids: [gone.userId, shortLived.userId] }),
  );
  await accepted(app.admin.api.delete(`/admin/keys/${key.id}`));
  await atRest(app);

  await restore();
  const newcomer = await app.newUser();
  expect(newcomer.userId).toBe(shortLived.userId);
  await tick();
  const clients = [gone.api, keyholder.api, oldLogin, newcomer.api, await signIn(app, keyholder)];
  const statuses = await Promise.all(clients.map(async (api) => (await api.get("/admin/devices")).status));
  expect(statuses).toEqual([401, 401, 401, 200, 200]);
});

test("another installation's database is left alone, with a clear error", async () => {
  await tick();
  const entries = await app.faults.storedObjects("ledger/");
  await swapIn(app, new URL(await createDatabase()).pathname.slice(1));
  await app.sql("insert into projects (name) values ('Another')");
  await app.sql(
    "insert into cleanup_rules (project_id, kind, days, max_share_pct, mode) select id, 'silent_devices', 30, 100, 'enforce' from projects",
  );
  await expect(app.cron()).rejects.toThrow();
  const refusal = await until(() => app.logs.find(({ event }) => event === "ledger.refused"));
  expect(refusal.error).toMatch(/belongs to another installation/);
  const written = `select 1 from bulk_operation_runs union all select 1 from signing_keys union all select 1 from restores
    union all select 1 from cleanup_rules where report is not null union all select 1 from pg_inherits`;
  expect(await app.sql(written)).toEqual([]);
  expect(await app.faults.storedObjects("ledger/")).toEqual(entries);
});
