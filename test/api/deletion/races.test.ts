import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { agentOf, BULK_DELETE, purgeReaches, ROOMY, remove, rowsOf, seedFleet } from "../fleet.ts";
import { holdLocks, untilBlocked } from "../locks.ts";

const app = useApp({ settings: ROOMY });

test("heartbeats racing two overlapping deletes: no deadlock, 5xx, 401 or orphan", async () => {
  app.faults.kv = "empty";
  for (let round = 0; round < 6; round++) {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 60, { heartbeats: 3 });
    const doomed = ids.slice(0, 50);
    const answered = new Set<string>();
    const accepted = new Map(ids.map((id) => [id, 0]));
    let racing = true;

    const beat = async (lane: number) => {
      for (let turn = lane * 7; racing; turn++) {
        const id = ids[turn % ids.length];
        const allowed = answered.has(id) ? [410] : doomed.includes(id) ? [200, 410] : [200];
        const { status } = await agentOf(app, id).post("/v1/heartbeat", { battery: { pct: turn % 100 } });
        expect(allowed).toContain(status);
        if (status === 200) accepted.set(id, accepted.get(id) + 1);
      }
    };
    const sweep = async (device_ids: string[]) => {
      const result = await remove(project, { device_ids });
      for (const id of device_ids) answered.add(id);
      return { ...result, purge: await purgeReaches(project, result.operation_id) };
    };
    const sweeps = Promise.all([sweep(doomed.slice(0, 35)), sweep(doomed.slice(15).toReversed())]).finally(
      () => {
        racing = false;
      },
    );
    const [[first, second]] = await Promise.all([sweeps, ...[0, 1, 2, 3, 4, 5].map(beat)]);

    expect([first.deleted + second.deleted, first.skipped + second.skipped]).toEqual([50, 20]);
    expect(await rowsOf(app, doomed)).toEqual([]);
    const written = doomed.reduce((sum, id) => sum + 3 + accepted.get(id), 0);
    expect(first.purge.rows_deleted.device_heartbeats + second.purge.rows_deleted.device_heartbeats).toBe(
      written,
    );
  }
  app.faults.reset();
}, 60_000);

test("a heartbeat that waited on the delete's lock gets 410 and writes nothing", async () => {
  const project = await app.newProject();
  const [id] = await seedFleet(app, project, 1, { heartbeats: 1 });
  const release = await holdLocks(app, "lock table purge_jobs");
  const deleting = project.api.post(BULK_DELETE, { device_ids: [id] });
  await untilBlocked(app, 1);
  const beating = agentOf(app, id).post("/v1/heartbeat", {});
  await untilBlocked(app, 2);
  await release();

  expect((await beating).status).toBe(410);
  expect(
    (await purgeReaches(project, (await deleting).body.operation_id)).rows_deleted.device_heartbeats,
  ).toBe(1);
  expect(await rowsOf(app, [id])).toEqual([]);
});

test("a delete waits for a heartbeat under way, and then purges its row", async () => {
  const project = await app.newProject();
  const [id] = await seedFleet(app, project, 1, { heartbeats: 1 });
  const release = await holdLocks(app, "select from fcm_dispatches where device_id = $1 for update", [id]);
  const beating = agentOf(app, id).post("/v1/heartbeat", {});
  await untilBlocked(app, 1);
  const deleting = project.api.post(BULK_DELETE, { device_ids: [id] });
  await untilBlocked(app, 2);
  await release();

  expect((await beating).status).toBe(200);
  expect(
    (await purgeReaches(project, (await deleting).body.operation_id)).rows_deleted.device_heartbeats,
  ).toBe(2);
  expect(await rowsOf(app, [id])).toEqual([]);
});
