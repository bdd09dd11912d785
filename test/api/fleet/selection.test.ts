import { describe, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import { agentOf, BULK_DELETE, enrol, listAll, ROOMY, remove, seedFleet, select } from "../fleet.ts";

const app = useApp({ settings: ROOMY });

test("a selection is frozen: later changes neither add to it nor take from it", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 13);
  const silence = (silent: string[]) =>
    app.sql(
      "update device_last_status set last_seen_at = now() - interval '1 day' where device_id = any($1)",
      [silent],
    );
  await silence(ids.slice(0, 12));
  const selection = await select(project, { status: "offline" });
  expect(selection).toMatchObject({ selection_id: expect.stringMatching(/^sel_/), total_count: 12 });
  expect(selection.sample_aliases).toEqual(
    (await listAll(project)).devices.slice(0, 10).map(({ alias }) => alias),
  );
  expect(Math.round((Date.parse(selection.expires_at) - Date.now()) / 60_000)).toBe(15);

  await agentOf(app, ids[0]).post("/v1/heartbeat", {});
  await silence([ids[12]]);
  await remove(project, { device_ids: [ids[1]] });

  const result = await remove(project, { selection_id: selection.selection_id });
  expect(result).toMatchObject({ deleted: 11, errors: [{ id: ids[1], reason: "not_found" }] });
  expect((await listAll(project)).devices.map(({ id }) => id)).toEqual([ids[12]]);
});

test("exclusions lower the count and leave the samples, across chunks", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 20_500);
  const { selection_id } = await select(project);
  const latecomer = await enrol(app, project);
  const byId = ids.toSorted();
  const edges = [0, 9_999, 10_000, 19_999, 20_000, 20_499].map((index) => byId[index]);
  const exclude_ids = [...new Set([ids[0], ...edges]), latecomer.id, "00000000-0000-0000-0000-000000000000"];

  const request = { exclude_ids, check_ids: [ids[5], latecomer.id] };
  const { body } = await project.api.post(`/admin/devices/selection/${selection_id}/summary`, request);

  expect(body).toMatchObject({ total_count: 20_500 - (exclude_ids.length - 2), members: [ids[5]] });
  expect(body.sample_aliases).toHaveLength(10);
  expect(body.sample_aliases).not.toContain("unit-000001");
});

test.each([{}, { query: "", status: null }, { query: "  " }])(
  "deleting by %j needs expected_count",
  async (filter) => {
    const project = await app.newProject();
    const [spared] = await seedFleet(app, project, 3);
    const { selection_id } = await select(project, filter);
    const request = { selection_id, exclude_ids: [spared.toUpperCase()] };

    expect((await project.api.post(BULK_DELETE, request)).body.error).toBe("ExpectedCountRequired");
    expect((await project.api.post(BULK_DELETE, { ...request, expected_count: 3 })).status).toBe(409);
    expect((await remove(project, { ...request, expected_count: 2 })).deleted).toBe(2);
    expect((await listAll(project)).devices.map(({ id }) => id)).toEqual([spared]);
  },
);

test("a selection that matches nothing deletes nothing", async () => {
  const project = await app.newProject();
  await seedFleet(app, project, 2);
  const { selection_id, total_count } = await select(project, { query: "no such device" });
  expect([total_count, (await remove(project, { selection_id })).deleted]).toEqual([0, 0]);
});

test.each([
  [{ filter: { stauts: "offline" } }, /stauts/],
  [{ filter: { status: "Offline" } }, /filter\.status/],
  [{ filter: { battery_below: "low" } }, /0 to 100/],
  [{ filter: { last_seen_before: "31/01/2026" } }, /such as 2026-01-31/],
  [{ filter: { last_seen_before: "0000-01-01" } }, /years 1 and 9999/],
  [{ status: "offline" }, /filter: is required/],
])("%j is refused, never read as the whole fleet", async (request, message) => {
  const reply = await app.admin.api.post("/admin/devices/selection", request);
  expect(reply).toMatchObject({ status: 400, body: { message: expect.stringMatching(message) } });
});

test("a selection belongs to its project and its creator, and outlives a restart", async () => {
  const project = await app.newProject();
  await seedFleet(app, project, 2);
  const { selection_id } = await select(project, { query: "unit" });
  await app.restart();

  for (const stranger of [await app.newUser({ project }), await app.newProject()]) {
    expect((await stranger.api.post(BULK_DELETE, { selection_id })).status).toBe(404);
  }
  expect((await remove(project, { selection_id })).deleted).toBe(2);
});

describe("after its time", () => {
  const brief = useApp({ settings: { SELECTION_TTL_SECONDS: 1 } });

  test("a selection is 410 and deletes nothing", async () => {
    const project = brief.admin;
    await seedFleet(brief, project, 2);
    const { selection_id, expires_at } = await select(project, { query: "unit" });
    await until(() => Date.now() > Date.parse(expires_at));

    expect(await project.api.post(BULK_DELETE, { selection_id })).toMatchObject({
      status: 410,
      body: { error: "Snapshot expired", message: expect.stringMatching(/^Snapshot expired/) },
    });
    expect((await listAll(project)).total).toBe(2);
  });
});
