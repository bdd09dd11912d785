import { expect, test } from "vitest";
import { signIn } from "../../../support/accounts.ts";
import { until, useApp } from "../../../support/index.ts";
import { remove, seedFleet } from "../../fleet.ts";
import { guardedFleet, inDays, pathOf } from "../guard/guarded.ts";
import { atRest } from "./copies.ts";

const app = useApp();

test("a reader that overtakes the ledger's writer leaves no entry waiting", async () => {
  const { owner, second, ids } = await guardedFleet(app, 1, 1);
  const { id } = (await owner.api.post("/api/cleanup/history", { to: inDays(0) })).body;
  const approver = await signIn(app, second);
  await app.cron();
  let approved: Promise<unknown> | undefined;
  app.gateway.intercept(async ({ statements }) => {
    if (approved || !statements.some(({ query }) => query.includes("insert into ledger_entries"))) return;
    approved = approver.post(pathOf(id, "approve"));
    await approved;
  });
  await remove(owner, { device_ids: ids, purge_history: false });
  expect(await until(() => approved)).toMatchObject({ status: 200 });
  await atRest(app).finally(() => app.gateway.reset());
});

test("entries that wait to be written hold up no scheduled delete", async () => {
  const project = await app.newProject();
  const not_before = new Date(Date.now() + 3_600_000).toISOString();
  const [first, second] = await seedFleet(app, project, 2);
  const { body } = await project.api.post("/admin/devices/bulk-delete", { device_ids: [first], not_before });
  app.faults.queue = "lost";
  const mend = app.gateway.fail("as operation");
  await remove(project, { device_ids: [second] });
  await app.sql("update bulk_operation_runs set not_before = now() where id = $1", [body.operation_id]);
  await app.cron().finally(mend);
  expect(await app.sql("select from devices")).toEqual([]);
  expect(await app.sql("select from ledger_outbox")).not.toEqual([]);
});

test("a transaction that tells the ledger of many rows wakes its job once", async () => {
  const [{ woken }] = await app.sql(
    "select count(wake_job('ledger')), max(current_setting('fleetsweep.woken')) as woken from generate_series(1, 3)",
  );
  expect(woken.match(/ledger/g)).toHaveLength(1);
});

test("a tick leaves a long outbox to the job, as an invocation may make only so many calls", async () => {
  app.faults.queue = "lost";
  await app.sql(
    "select tell_ledger('users', n::text, null, null, '{\"removed\": []}') from generate_series(1, 450) n",
  );
  app.faults.sent = [];
  await app.cron();
  expect((await app.sql("select from ledger_outbox")).length).toBeGreaterThanOrEqual(50);
  expect(app.faults.sent.map(({ body }) => body.kind)).toContain("ledger");
});
