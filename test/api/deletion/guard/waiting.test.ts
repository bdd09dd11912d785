import { afterEach, describe, expect, test } from "vitest";
import { signIn } from "../../../support/accounts.ts";
import { useApp } from "../../../support/index.ts";
import { auditOf, seedDevices } from "../../fleet/seed.ts";
import { agentOf, BULK_DELETE, purgeReaches, ROOMY, runOf, select } from "../../fleet.ts";
import { ask, dueOf, guardedFleet, inDays, pass, pathOf, reaches } from "./guarded.ts";

const app = useApp({ settings: ROOMY });
afterEach(() => app.faults.reset());

describe("a delete with not_before", () => {
  test("leaves live devices until its time, and then spares those held or seen meanwhile", async () => {
    const { owner, ids, left } = await guardedFleet(app, null, 4, 2);
    const [reporting, held, ...going] = ids;
    const not_before = inDays(30);
    const { selection_id } = await select(owner, { query: "unit" });
    const id = await ask(owner, { selection_id, not_before, reason: "Lease ended" });
    await seedDevices(app, owner, [{ alias: "unit-late", days: 9 }]);
    expect((await owner.api.get(`/admin/devices/${held}`)).body.due).toEqual({
      operation_id: id,
      not_before,
      needs_approval: false,
    });

    expect((await agentOf(app, reporting).post("/v1/heartbeat", {})).status).toBe(200);
    await owner.api.post("/admin/devices/hold", { device_ids: [held], reason: "Evidence" });
    expect(await dueOf(owner)).toEqual([undefined, undefined, id, id, undefined]);
    expect((await owner.api.get(pathOf(id, "devices"))).body.devices).toHaveLength(4);
    expect((await owner.api.get(pathOf(id, "review"))).body.preview).toMatchObject({
      devices: 2,
      skipped: 2,
      rows: { device_heartbeats: 4 },
    });
    await pass(app, id, "29 days");
    expect([(await runOf(owner, id)).status, await left()]).toEqual(["pending", 5]);

    await pass(app, id, "1 day");
    const { failures } = await reaches(owner, id);
    expect(Object.fromEntries(failures.map(({ id, reason }) => [id, reason]))).toEqual({
      [reporting]: "checked_in",
      [held]: "on_hold",
    });
    await purgeReaches(owner, id);
    const receipt = (await owner.api.get(pathOf(id, "receipt"))).body;
    expect([receipt.reason, receipt.devices.map(({ id }) => id).sort()]).toEqual([
      "Lease ended",
      going.sort(),
    ]);
    for (const event of ["operation.scheduled", "device.hard_delete.completed"])
      expect(await auditOf(owner, event)).toMatchObject([{ reason: "Lease ended" }]);
  });

  test("takes a device that reported, if told to, and needs no cron for a short wait", async () => {
    const { owner, ids } = await guardedFleet(app, null, 1);
    app.faults.queue = "held";
    const id = await ask(owner, { device_ids: ids, not_before: inDays(1), spare_checked_in: false });
    await agentOf(app, ids[0]).post("/v1/heartbeat", {});
    await app.sql("update bulk_operation_runs set not_before = now() + interval '1 second' where id = $1", [
      id,
    ]);
    app.faults.queue = "normal";
    await app.faults.release();
    expect((await reaches(owner, id)).succeeded).toBe(1);
  });

  test("outlives a restart and lost messages, and doubled ones count once", async () => {
    const { owner, second, ids } = await guardedFleet(app, 1, 3);
    app.faults.queue = "lost";
    const id = await ask(owner, { device_ids: ids, not_before: inDays(10) });
    expect((await (await signIn(app, second)).post(pathOf(id, "approve"))).body).toMatchObject({
      status: "pending",
      needs_approval: false,
    });
    await pass(app, id, "10 days");
    await app.restart();
    app.faults.queue = "doubled";
    await app.cron();
    expect(await reaches(owner, id)).toMatchObject({ succeeded: 3, skipped: 0 });
    expect(await auditOf(owner, "device.hard_delete.completed")).toHaveLength(1);
  });

  test.each([
    ["one device", ({ api }, [id], wait) => api.delete(`/admin/devices/${id}?${new URLSearchParams(wait)}`)],
    ["a DevEUI", ({ api }, _, wait) => api.delete(`/devices/A840410000000001?${new URLSearchParams(wait)}`)],
    [
      "an operation",
      ({ api }, ids, params) =>
        api.post("/api/bulk-operations", { resource: "devices", action: "delete", ids, params }),
    ],
    [
      "a cleanup",
      ({ api, id }, _, wait) => api.delete("/api/cleanup", { projectId: id, type: "all", ...wait }),
    ],
    ["history", ({ api }, device_ids, wait) => api.post("/api/cleanup/history", { device_ids, ...wait })],
  ])("of %s can be cancelled, or else runs with its reason", async (_, request) => {
    const { owner, second, ids, left } = await guardedFleet(app, null, 1, 1);
    await seedDevices(app, owner, [{ kind: "lorawan", dev_eui: "A840410000000001", days: 9 }]);
    const wait = { not_before: inDays(2), reason: "Site closed" };
    const [first, again] = [await request(owner, ids, wait), await request(owner, ids, wait)];
    expect([first.status, first.body.status]).toEqual([202, "pending"]);
    const [dropped, id] = [first.body.operation_id, again.body.operation_id];
    expect((await owner.api.get(pathOf(id, "devices"))).body.devices).not.toEqual([]);
    for (const _ of [1, 2])
      expect((await second.api.post(pathOf(dropped, "cancel"))).body.status).toBe("cancelled");
    await pass(app, dropped, "2 days");
    expect((await owner.api.post(pathOf(dropped, "retry"))).status).toBe(409);
    expect([await left(), await auditOf(owner, "operation.cancelled")]).toMatchObject([
      2,
      [{ operation_id: dropped }],
    ]);
    expect(await dueOf(owner)).not.toContain(dropped);

    await pass(app, id, "2 days");
    const run = await reaches(owner, id);
    expect([run.succeeded > 0, run.params.reason]).toEqual([true, "Site closed"]);
  });

  test("of everything leaves a device that it spares with all its telemetry", async () => {
    const { owner, ids } = await guardedFleet(app, null, 2);
    await app.sql(
      "insert into app_logs (project_id, device_id, message, received_at) select $1, unnest($2::uuid[]), 'Up', now() - interval '2 days'",
      [owner.id, ids],
    );
    const { body } = await owner.api.delete("/api/cleanup", {
      projectId: owner.id,
      type: "all",
      not_before: inDays(1),
    });
    await agentOf(app, ids[0]).post("/v1/heartbeat", {});
    expect((await owner.api.get(pathOf(body.operation_id, "review"))).body.preview).toMatchObject({
      devices: 1,
      rows: { app_logs: 1 },
    });
    await pass(app, body.operation_id, "1 day");
    await reaches(owner, body.operation_id);
    expect(await app.sql("select device_id from app_logs where project_id = $1", [owner.id])).toEqual([
      { device_id: ids[0] },
    ]);
  });

  test("in the body of a route that reads none is refused, as are a dry run and kept history", async () => {
    const { owner, ids, left } = await guardedFleet(app, null, 1);
    await seedDevices(app, owner, [{ kind: "lorawan", dev_eui: "A840410000000001" }]);
    for (const path of [`/admin/devices/${ids[0]}`, "/devices/A840410000000001"]) {
      for (const body of [{ not_before: inDays(1) }, { dry_run: true }, { purge_history: false }])
        expect((await owner.api.delete(path, body)).status).toBe(400);
      const harmless = { not_before: null, dry_run: false, purge_history: true };
      expect((await owner.api.delete(path, harmless)).status).toBe(200);
    }
    expect(await left()).toBe(0);
  });

  test.each([
    { not_before: "soon" },
    { not_before: inDays(400) },
    { reason: "x".repeat(501) },
    { reason: "a\0b" },
  ])("refuses bad option %#", async (option) => {
    const { owner, ids, left } = await guardedFleet(app, null, 1);
    expect([
      (await owner.api.post(BULK_DELETE, { device_ids: ids, ...option })).status,
      await left(),
    ]).toEqual([400, 1]);
  });
});

test.each([
  ["bulk delete", ({ api }, device_ids, options) => api.post(BULK_DELETE, { device_ids }, options)],
  [
    "cleanup",
    ({ api, id }, _, options) => api.delete("/api/cleanup", { projectId: id, type: "devices" }, options),
  ],
])(
  "a repeated %s finds the request that waits, and never reads as done once that is cancelled",
  async (_, request) => {
    const { owner, ids } = await guardedFleet(app, 1, 2);
    const repeat = () => request(owner, ids, { headers: { "Idempotency-Key": "once" } });
    const answers = await Promise.all([repeat(), repeat(), repeat()]);
    const id = answers[0].body.operation_id;
    for (const { status, body } of answers)
      expect([status, body.status, body.operation_id]).toEqual([202, "pending", id]);
    await owner.api.post(pathOf(id, "cancel"));
    expect(await repeat()).toMatchObject({
      status: 409,
      body: { message: expect.stringContaining("Cancelled by") },
    });
  },
);
