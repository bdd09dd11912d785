import { afterEach, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import { agentOf, logsOf, purgeReaches, ROOMY, remove, rowsOf, seedFleet } from "../fleet.ts";

const app = useApp({ settings: ROOMY });
afterEach(() => app.faults.reset());

function passTurn() {
  app.faults.kvWrittenAt.clear();
  return app.sql("update revocation_publisher set claimed_at = '-infinity'");
}

/** Whether these devices all get 410 without Postgres being asked about a token. */
async function refusedAtTheEdge(ids: string[]) {
  const trips = await app.gateway.record(async () => {
    for (const id of ids) expect((await agentOf(app, id).post("/v1/heartbeat", {})).status).toBe(410);
  });
  return !/store_heartbeats|token_state/.test(JSON.stringify(trips));
}

test("3,000 tokens cost 16 KV writes, and a new isolate then refuses them without Postgres", async () => {
  const project = await app.newProject();
  const device_ids = await seedFleet(app, project, 3000);
  const { request_id } = await remove(project, { device_ids, purge_history: false });
  await logsOf(app, request_id, "device.token.revoke.batch");
  expect(app.faults.kvWrites).toBe(16);

  await app.restart();
  expect(await refusedAtTheEdge(device_ids.slice(0, 60))).toBe(true);
  expect(app.faults.kvReads).toBeLessThanOrEqual(16);
});

test("a delete that comes too soon after another is published by a delayed message", async () => {
  const project = await app.newProject();
  const device_ids = await seedFleet(app, project, 1);
  await app.sql("update revocation_publisher set claimed_at = now() + interval '1 hour'");
  app.faults.queue = "held";
  const { request_id } = await remove(project, { device_ids, purge_history: false });
  await logsOf(app, request_id, "device.token.revoke.batch");
  expect([app.faults.kvWrites, await refusedAtTheEdge(device_ids)]).toEqual([0, false]);

  await passTurn();
  await app.faults.release();
  await until(() => refusedAtTheEdge(device_ids));
});

test.each(["empty", "failing"])(
  "with KV %s the delete holds, and the cron repairs the cache",
  async (fault) => {
    const project = await app.newProject();
    const [doomed, living] = await seedFleet(app, project, 2, { heartbeats: 4 });
    await passTurn();
    app.faults.kv = fault;
    const { operation_id, request_id } = await remove(project, { device_ids: [doomed] });
    await logsOf(app, request_id, "device.token.revoke.batch");
    expect((await purgeReaches(project, operation_id)).rows_deleted.device_heartbeats).toBe(4);

    await app.restart();
    expect(await refusedAtTheEdge([doomed])).toBe(false);
    expect((await agentOf(app, living).post("/v1/heartbeat", {})).status).toBe(200);
    expect(await rowsOf(app, [doomed])).toEqual([]);

    app.faults.kv = "normal";
    await passTurn();
    await app.cron();
    await app.restart();
    expect(await refusedAtTheEdge([doomed])).toBe(true);
  },
);

test("a revoked hash is kept with nothing that names its device", async () => {
  const [row] = await app.sql("select * from revoked_tokens limit 1");
  expect(Object.keys(row)).toEqual(["token_hash", "revoked_at", "replaced", "suspended"]);
});
