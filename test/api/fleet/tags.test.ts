import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { enrol, listAll, ROOMY, remove, seedFleet, select } from "../fleet.ts";
import { aliasesOf, auditOf, seedDevices } from "./seed.ts";

const app = useApp({ settings: ROOMY });
const tag = (project, body) => project.api.post("/admin/devices/tags", body);
const numbered = (count) => Array.from({ length: count }, (_, n) => `t${n}`);

test("tags have one form, count only real changes, and stay within their project", async () => {
  const [project, other] = [await app.newProject(), await app.newProject()];
  const [one, two] = await seedFleet(app, project, 2);
  const foreign = await seedFleet(app, other, 1);
  const add = [" Lab ", "ＬＡＢ", "Porter’s  Cafe\u0301", 'a"{b}\\', "NULL"];
  const stored = ['a"{b}\\', "lab", "null", "porter's café"];
  expect((await tag(project, { device_ids: [one, ...foreign, "junk"], add })).body).toEqual({ changed: 1 });
  expect((await project.api.get(`/admin/devices/${one}`)).body.tags).toEqual(stored);
  expect((await tag(project, { device_ids: [one, two], add: ["lab"] })).body).toEqual({ changed: 1 });
  expect((await tag(project, { device_ids: [two], remove: ["north"] })).body).toEqual({ changed: 0 });
  expect(await aliasesOf(project, { tag: add.join() })).toEqual(["unit-000001"]);
  expect(await aliasesOf(project, { tag: "LAB", not_tag: "north, PORTER'S CAFÉ" })).toEqual(["unit-000002"]);
  expect((await project.api.get("/admin/devices/facets")).body.tags).toEqual(stored);
  expect((await other.api.get("/admin/devices/facets")).body.tags).toEqual([]);
  expect(await auditOf(project, "device.tags.changed")).toMatchObject([
    { add: ["lab"], count: 1, devices: [{ id: two, alias: "unit-000002" }] },
    { add: stored, count: 1 },
  ]);
});

test("a tag's pages follow renames, removals and deletes", async () => {
  const project = await app.newProject();
  const ids = await seedDevices(
    app,
    project,
    [..."aBcDef"].map((alias) => ({ alias, tags: ["lab", "x"] })),
  );
  await project.api.patch(`/admin/devices/${ids[0]}`, { alias: "z" });
  await tag(project, { device_ids: [ids[2]], remove: ["lab"] });
  await remove(project, { device_ids: [ids[4]] });
  expect(await aliasesOf(project, { tag: "lab", limit: 1 })).toEqual([..."BDfz"]);
  expect(await aliasesOf(project, { tag: "x", limit: 2, sort: "-alias" })).toEqual([..."zfDcB"]);
});

test("a change of tags leaves a frozen selection as it was", async () => {
  const project = await app.newProject();
  const [was, now] = await seedDevices(app, project, [{ alias: "was", tags: ["old"] }, { alias: "now" }]);
  const { selection_id } = await select(project, { tag: "old" });
  await tag(project, { device_ids: [was], remove: ["old"] });
  await tag(project, { device_ids: [now], add: ["old"] });
  await remove(project, { selection_id });
  expect(await aliasesOf(project)).toEqual(["now"]);
});

test("bad tags are refused and change nothing", async () => {
  const project = await app.newProject();
  const device_ids = await seedDevices(app, project, [{ alias: "a" }, { alias: "full", tags: numbered(50) }]);
  const before = await listAll(project);
  const bad = ["", " \u200b", "a,b", "a，b", "a;b", "a\0", "\ud800", "x".repeat(65), 7].map((text) => ({
    add: [text],
  }));
  for (const body of [
    ...bad,
    {},
    { add: ["A"], remove: ["a"] },
    { add: numbered(51) },
    { add: ["one more"] },
  ])
    expect((await tag(project, { device_ids, ...body })).status, JSON.stringify(body)).toBe(400);
  expect((await tag(project, { device_ids, remove: ["t1"], expected_count: 1 })).status).toBe(409);
  for (const query of ["tag=,", "not_tag=lab,", "tag=a;b", "superseded=maybe"])
    expect((await project.api.get(`/admin/devices?${query}`)).status, query).toBe(400);
  expect(await listAll(project)).toEqual(before);
});

test("a policy is assigned by tag", async () => {
  const project = await app.newProject();
  const { id, agent } = await enrol(app, project);
  const assignments = [{ filter: { tag: "Kiosk", not_tag: "lab" } }];
  const made = await project.api.post("/admin/policies", {
    name: "Kiosk",
    type: "wifi",
    settings: {},
    assignments,
  });
  expect(made.status).toBe(201);
  const counts = [];
  for (const add of ["north", "kiosk", "lab"]) {
    await tag(project, { device_ids: [id], add: [add] });
    counts.push((await agent.get("/v1/policies")).body.policies.length);
  }
  expect(counts).toEqual([0, 1, 0]);
});

test("a selection of over 10,000 is tagged, paged, searched and assessed whole", async () => {
  const project = await app.newProject();
  const ids = await seedFleet(app, project, 10_003);
  const last = ids.toSorted().at(-1);
  await app.sql("update devices set tags = $2 where id = $1", [last, numbered(50)]);
  const { selection_id } = await select(project);
  await seedDevices(app, project, [{ alias: "unit-01000 late" }]);

  expect((await tag(project, { selection_id, add: ["all"] })).status).toBe(400);
  expect((await listAll(project, { tag: "all" })).total).toBe(0);
  const targets = { selection_id, exclude_ids: [last] };
  expect((await tag(project, { ...targets, add: ["all"] })).body).toEqual({ changed: 10_002 });
  expect((await project.api.get("/admin/devices?tag=all")).body.total_count).toBe(10_002);
  expect((await project.api.post("/admin/devices/risk", targets)).body).toMatchObject({
    devices: 10_002,
    never_seen: 10_002,
    fleet: 10_004,
  });

  const wanted = ids.toSorted().slice(9997);
  await app.sql("update devices set alias = 'edge ' || alias where id = any($1)", [wanted]);
  const seen = [];
  for (let cursor = ""; cursor !== null; ) {
    const path = `/admin/devices/selection/${selection_id}/devices?query=edge&limit=2&cursor=${cursor}`;
    const { body } = await project.api.get(path);
    seen.push(...body.devices.map(({ id }) => id));
    cursor = body.next_cursor;
  }
  expect(seen.sort()).toEqual(wanted);
});

test("a selection and a rule name each exception that no device of the project has", async () => {
  const [project, other] = [await app.newProject(), await app.newProject()];
  await seedDevices(app, project, [{ tags: ["lab"] }]);
  await seedDevices(app, other, [{ tags: ["labs"] }]);
  const select = async (not_tag) =>
    (await project.api.post("/admin/devices/selection", { filter: { not_tag } })).body;
  expect((await select("Labs,LAB")).unused_tags).toEqual(["labs"]);
  expect(await select("lab")).not.toHaveProperty("unused_tags");
  const rule = await project.api.post("/api/cleanup/rules", {
    kind: "silent_devices",
    days: 9,
    not_tag: "labs",
  });
  expect(rule.body.report.unused_tags).toEqual(["labs"]);
});
