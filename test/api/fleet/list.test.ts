import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { enrol, listAll, remove, seedFleet } from "../fleet.ts";
import { seedDevices } from "./seed.ts";

const app = useApp();

test.each(["alias", "last_seen", "battery", "enrolled"])(
  "pages by %s in both directions, through ties and nulls",
  async (sort) => {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 23);
    await app.sql(
      `update device_last_status set battery_pct = nullif(n % 3, 0) * 9,
       last_seen_at = now() - nullif(n % 4, 0) * interval '1.000001 seconds'
     from unnest($1::uuid[]) with ordinality u (id, n) where device_id = id`,
      [ids],
    );
    const forward = (await listAll(project, { sort, limit: 4 })).devices;
    const backward = (await listAll(project, { sort: `-${sort}`, limit: 5 })).devices;

    expect(forward.map(({ id }) => id).sort()).toEqual(ids.sort());
    expect(backward).toEqual(forward.toReversed());
    const field = {
      alias: "alias",
      last_seen: "last_seen_at",
      battery: "battery_pct",
      enrolled: "created_at",
    }[sort];
    const values = forward.map((device) => String(device[field] ?? "").padStart(2, " "));
    expect(values).toEqual(values.toSorted());
  },
);

test("deleting the rows of one page does not shift the next", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 6);
  const first = (await project.api.get("/admin/devices?limit=3")).body;
  await remove(project, { device_ids: ids.slice(0, 3) });
  const second = (await project.api.get(`/admin/devices?limit=3&count=false&cursor=${first.next_cursor}`))
    .body;
  expect(second).toMatchObject({
    devices: ids.slice(3).map((id) => ({ id })),
    total_count: null,
    next_cursor: null,
  });
});

test("query ignores case, also beyond ASCII, and has no wildcards", async () => {
  const project = await app.newProject();
  for (const alias of ["100%", "100x", "a_b", "axb", "back\\slash", "ZÜRICH"])
    await enrol(app, project, alias);
  const found = async (query: string) =>
    (await listAll(project, { query })).devices.map(({ alias }) => alias);
  expect(await Promise.all(["0%", "_", "\\", "zürich"].map(found))).toEqual([
    ["100%"],
    ["a_b"],
    ["back\\slash"],
    ["ZÜRICH"],
  ]);
});

test("the facets are the project's own", async () => {
  const project = await app.newProject();
  await (await enrol(app, project)).agent.post("/v1/heartbeat", { app_version: "1.4.2" });
  await (await enrol(app, app.admin)).agent.post("/v1/heartbeat", { app_version: "9" });
  expect((await project.api.get("/admin/devices/facets")).body).toEqual({
    agent_versions: ["1.4.2"],
    applications: [],
    tags: [],
  });
});

test.each([
  "colour=red",
  "status=asleep",
  "status=online&status=offline",
  "network=cell",
  "sort=token_hash",
  "limit=501",
  "limit=0",
  "battery_below=1.5",
  "cursor=abc",
  "query=%00",
])("?%s is a 400", async (query) => {
  expect((await app.admin.api.get(`/admin/devices?${query}`)).status).toBe(400);
});

test("a cursor of another sort is a 400", async () => {
  const project = await app.newProject();
  await seedFleet(app, project, 2);
  const { next_cursor } = (await project.api.get("/admin/devices?limit=1")).body;
  expect((await project.api.get(`/admin/devices?sort=battery&cursor=${next_cursor}`)).status).toBe(400);
});

test("each bar of silence is the length of its list, for the fleet and for some of it", async () => {
  const project = await app.newProject();
  const days = [0, 0.5, 1.1, 6, 8, 45, 400, null];
  const ids = await seedDevices(
    app,
    project,
    days.map((days) => ({ days })),
  );
  const { silence, online } = (await project.api.get("/admin/overview")).body;
  expect([online, ...silence.map(({ devices }) => devices)]).toEqual([1, 1, 2, 1, 1, 0, 2]);
  for (const { filter, devices } of silence) expect((await listAll(project, filter)).total).toBe(devices);

  await project.api.post("/admin/devices/hold", { device_ids: [ids[2]], reason: "Keep" });
  const [justEnrolled] = await seedDevices(app, project, [{ days: 0, age: 0 }]);
  const device_ids = [ids[0], ids[2], ids[6], ids[7], justEnrolled, "x"];
  const risk = (await project.api.post("/admin/devices/risk", { device_ids })).body;
  expect(risk).toMatchObject({ devices: 5, fleet: 9, online: 1, never_seen: 2, on_hold: 1 });
  expect(risk.silence.map(({ devices }) => devices)).toEqual([0, 1, 0, 0, 0, 1]);
});

test("a lookup is the list, narrowed to some ids", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 12);
  const device_ids = [ids[0], ids[1], ids[10], "x", ...(await seedFleet(app, await app.newProject(), 1))];
  const { body } = await project.api.post("/admin/devices/lookup", { device_ids, query: "00001", limit: 1 });
  expect(body).toMatchObject({ total_count: 2, devices: [{ id: ids[0] }] });
});
