import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { metricsOf, purgeReaches, ROOMY, remove, seedFleet } from "../fleet.ts";
import { holdLocks } from "../locks.ts";
import { buffersOf, seedRuns } from "./past.ts";

const app = useApp({ settings: ROOMY });

test("the totals follow runs through their changes, and the histogram's bounds are its labels", async () => {
  const owner = await app.newProject();
  await seedRuns(app, owner, 300);
  await app.sql("update bulk_operation_runs set duration_ms = duration_ms * 50 where project_id = $1", [
    owner.id,
  ]);
  await app.sql("update bulk_operation_runs set duration_ms = duration_ms / 2 where duration_ms < 100");
  const metrics = await metricsOf(owner);
  const durations = (await app.sql("select duration_ms::int as ms from bulk_operation_runs")).map(
    ({ ms }) => ms,
  );
  const buckets = Object.entries(metrics).flatMap(([name, value]) => {
    const bound = /_bucket\{le="(\d+)"/.exec(name)?.[1];
    return bound ? [[value, durations.filter((ms) => ms <= Number(bound)).length]] : [];
  });
  expect(buckets).toHaveLength(9);
  for (const [counted, recounted] of buckets) expect(counted).toBe(recounted);
  expect(metrics).toMatchObject({
    devices_deleted_total: 300,
    bulk_delete_duration_ms_sum: durations.reduce((a, b) => a + b),
    bulk_delete_duration_ms_count: 300,
    purge_jobs_enqueued_total: 300,
    purge_jobs_completed_total: 299,
    purge_jobs_failed: 1,
    'purge_rows_deleted_total{table="device_heartbeats"}': 2100,
    'bulk_operations_total{resource="devices",action="delete",status="failed"}': 3,
  });
});

test("a delete does not wait for a transaction that is counting, and one that rolls back leaves no count", async () => {
  const owner = await app.newProject();
  const [first, ...rest] = await seedFleet(app, owner, 9, { heartbeats: 2 });
  const { operation_id } = await remove(owner, { device_ids: [first] });
  await purgeReaches(owner, operation_id);
  const end = await holdLocks(
    app,
    `with held as (select from project_totals for update)
     update bulk_operation_runs set succeeded = 99 + (select count(*) from held) where id = $1`,
    [operation_id],
  );
  const deletes = await Promise.all(rest.map((id) => remove(owner, { device_ids: [id] })));
  for (const { operation_id } of deletes) await purgeReaches(owner, operation_id);
  await end("rollback");
  expect(await metricsOf(owner)).toMatchObject({
    devices_deleted_total: 9,
    purge_jobs_completed_total: 9,
    purge_jobs_open: 0,
    bulk_operations_running: 0,
    'purge_rows_deleted_total{table="device_heartbeats"}': 18,
    'bulk_operation_items_total{resource="devices",action="delete",outcome="succeeded"}': 9,
  });
});

test("the metrics and the lists of open and failed runs do not read the ended ones", async () => {
  const owner = await app.newProject();
  await seedRuns(app, owner, 5000);
  await app.sql("vacuum analyze");
  const lists = ["state=active", "state=failed", "resource=policies"];
  for (const path of ["/metrics", ...lists.map((filter) => `/api/bulk-operations?limit=5&${filter}`)])
    expect(await buffersOf(app, owner.api, path), path).toBeLessThan(100);

  const failed = [];
  for (let cursor = ""; cursor !== null; ) {
    const { body } = await owner.api.get(`/api/bulk-operations?state=failed&limit=7&cursor=${cursor}`);
    failed.push(...body.operations.map(({ request_id }) => request_id));
    cursor = body.next_cursor;
  }
  expect(failed).toEqual([...Array.from({ length: 50 }, (_, n) => `req_${5000 - n * 100}`), "req_1"]);
});
