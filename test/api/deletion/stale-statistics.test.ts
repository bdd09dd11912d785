import { beforeAll, expect, test } from "vitest";
import { signIn } from "../../support/accounts.ts";
import { useApp } from "../../support/index.ts";
import { ROOMY, seedFleet } from "../fleet.ts";
import { ask, guardedFleet, inDays, pathOf, reaches } from "./guard/guarded.ts";
import { rehearse } from "./rehearse.ts";

const app = useApp({ settings: ROOMY });
let fleet: Awaited<ReturnType<typeof guardedFleet>>;

// Statistics taken during a large import see many pages and few rows, and then a scan looks cheapest.
// It would search the whole list of ids once for every device.
beforeAll(async () => {
  await app.sql("alter table devices set (autovacuum_enabled = off)");
  fleet = await guardedFleet(app, 1, 3);
  const importer = await app.pool.connect();
  await importer.query("begin");
  await seedFleet({ sql: async (...query) => (await importer.query(...query)).rows }, fleet.owner, 5000, {
    prefix: "new",
  });
  await app.sql("analyze devices");
  await importer.query("commit");
  importer.release();
});

test.each([
  ["hold", { reason: "Evidence" }],
  ["release", {}],
  ["tags", { add: ["lab"] }],
  ["tokens", { replace: true }],
])("a bulk change (%s) scans no device, whatever the statistics say", async (action, options) => {
  const scanned = rehearse(app, "with locked as", "devices", "seq_tup_read");
  const { status } = await fleet.owner.api.post(`/admin/devices/${action}`, {
    device_ids: fleet.ids,
    ...options,
  });
  expect([status, scanned]).toEqual([200, [0]]);
});

test("nor does a delete, when it is weighed, approved and done", async () => {
  app.faults.queue = "held";
  const scanned = rehearse(app, /admit_run|delete from devices/, "devices", "seq_tup_read");
  const id = await ask(fleet.owner, { device_ids: fleet.ids, not_before: inDays(1) });
  await app.sql("update bulk_operation_runs set not_before = null where id = $1", [id]);
  const approver = await signIn(app, fleet.second);
  expect((await approver.post(`${pathOf(id, "approve")}?max_devices=3`)).status).toBe(200);
  app.faults.queue = "normal";
  await app.faults.release();
  await reaches(fleet.owner, id);
  expect(scanned).toEqual([0, 0, 0]);
});
