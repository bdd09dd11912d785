import { describe, expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { BULK_DELETE, listAll, metricsOf, purgeReaches, seedFleet } from "../fleet.ts";

const app = useApp({ settings: { JOB_STALL_SECONDS: 0 } });
const keyed = { headers: { "Idempotency-Key": "retire-rack-4" } };

describe("Idempotency-Key", () => {
  test("requests that race with one key delete once and all get the same answer", async () => {
    const project = await app.newProject();
    const device_ids = [...(await seedFleet(app, project, 3)), "junk"];
    const send = () => project.api.post(BULK_DELETE, { device_ids }, keyed);
    const replies = [...(await Promise.all([send(), send(), send(), send()])), await send()];

    expect(replies[0].body).toMatchObject({ deleted: 3, skipped: 1 });
    for (const reply of replies) expect(reply.body).toEqual(replies[0].body);
    expect((await project.api.get("/api/bulk-operations")).body.operations).toHaveLength(1);
  });

  test("recovers the answer of a commit whose reply was lost", async () => {
    const project = await app.newProject();
    const device_ids = await seedFleet(app, project, 2, { heartbeats: 2 });
    app.gateway.loseNextReply("delete from devices");
    expect((await project.api.post(BULK_DELETE, { device_ids }, keyed)).status).toBe(503);

    const { body } = await project.api.post(BULK_DELETE, { device_ids }, keyed);
    expect(body).toMatchObject({ deleted: 2, skipped: 0 });
    await app.cron();
    await purgeReaches(project, body.operation_id);
    expect(await metricsOf(project)).toMatchObject({
      devices_deleted_total: 2,
      bulk_delete_duration_ms_count: 1,
    });
  });

  test("finds its run, but only for whoever sent it", async () => {
    const project = await app.newProject();
    const [first, second] = await seedFleet(app, project, 2);
    const { body } = await project.api.post(BULK_DELETE, { device_ids: [first] }, keyed);
    await project.api.post(BULK_DELETE, { device_ids: [second] });
    const find = async ({ api }) =>
      (await api.get("/api/bulk-operations?idempotency_key=retire-rack-4")).body.operations;
    expect(await find(project)).toMatchObject([{ id: body.operation_id }]);
    expect(await find(await app.newUser({ project }))).toEqual([]);
  });

  test("is refused for another request, and means nothing to another user", async () => {
    const project = await app.newProject();
    const [first, second] = await seedFleet(app, project, 2);
    await project.api.post(BULK_DELETE, { device_ids: [first] }, keyed);

    const reused = await project.api.post(BULK_DELETE, { device_ids: [second] }, keyed);
    expect(reused).toMatchObject({ status: 409, body: { error: "IdempotencyMismatch" } });
    const colleague = await app.newUser({ project });
    expect((await colleague.api.post(BULK_DELETE, { device_ids: [second] }, keyed)).body.deleted).toBe(1);
  });
});

describe("the rate limit", () => {
  test("lets exactly 10 of 25 parallel deletes through, by user, also over a restart", async () => {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 26);
    const replies = await Promise.all(
      ids.slice(1).map((id) => project.api.post(BULK_DELETE, { device_ids: [id] })),
    );

    expect(replies.map((reply) => reply.status).sort()).toEqual([
      ...Array(10).fill(200),
      ...Array(15).fill(429),
    ]);
    const wait = Number(replies.find((reply) => reply.status === 429).headers.get("retry-after"));
    expect(wait >= 1 && wait <= 60).toBe(true);
    expect((await listAll(project)).total).toBe(16);

    await app.restart();
    const request = { device_ids: [ids[0]] };
    const secondKey = await app.newKey(project, ["device_manage"]);
    expect((await secondKey.api.post(BULK_DELETE, request)).status).toBe(429);
    expect((await (await app.newUser({ project })).api.post(BULK_DELETE, request)).status).toBe(200);
  });

  test("is not spent by refusals or replays", async () => {
    const project = await app.newProject();
    const [first, second] = await seedFleet(app, project, 2);
    for (let round = 0; round < 11; round++) {
      expect((await project.api.post(BULK_DELETE, { device_ids: [first] }, keyed)).status).toBe(200);
      expect((await project.api.post(BULK_DELETE, { device_ids: [second], expected_count: 9 })).status).toBe(
        409,
      );
    }
    expect((await project.api.post(BULK_DELETE, { device_ids: [second] })).status).toBe(200);
  });
});
