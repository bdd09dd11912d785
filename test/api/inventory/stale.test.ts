import { expect, test } from "vitest";
import { useApp } from "../../support/index.ts";
import { aliasesOf, seedDevices } from "../fleet/seed.ts";
import { faults, fleetOf, importFile } from "./files.ts";

const app = useApp();
const RULES = "/api/cleanup/rules";

const ago = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString();
const deleted = (row: object) =>
  `${JSON.stringify({ table: "devices", row: { id: crypto.randomUUID(), kind: "android", ...row } })}\n`;

test("an old row fills gaps, but does not set a device's version back", async () => {
  const project = await app.newProject();
  const header = "alias,agent_version,os_version,last_seen_at";
  await importFile(project, `${header}\ntill,2.0,,${ago(1)}`);
  await importFile(project, `${header}\ntill,1.0,14,${ago(9)}`);
  expect(await fleetOf(project, "agent_version", "os_version")).toEqual([["2.0", "14"]]);
  await importFile(project, `${header}\ntill,3.0,,`);
  expect(await fleetOf(project, "agent_version")).toEqual([["3.0"]]);
});

test("a stale row does not stand in for a broken one, when only one of them has the serial", async () => {
  const file = `alias,serial,last seen\na,,${ago(200)}\na,S1,soon\nb,S2,${ago(200)}\nb,,soon\nc,S3,${ago(200)}\nc,S4,soon`;
  const project = await app.newProject();
  await importFile(project, file);
  expect(await aliasesOf(project)).toEqual(["c"]);
});

test("a check-in under a twin's old name does not make the live one superseded", async () => {
  const project = await app.newProject();
  await seedDevices(app, project, [
    { alias: "old", hardware_id: "S1", days: 100 },
    { alias: "new", hardware_id: "S1", days: 2 },
  ]);
  const file = `alias,serial,last seen\nold,S1,${ago(1)}`;
  expect(faults(await importFile(project, file))).toEqual([[2, "ambiguous_device"]]);
  expect(await importFile(project, `alias,serial,last seen\nnew,S1,${ago(1)}`)).toMatchObject({ updated: 1 });
  expect(await aliasesOf(project, { superseded: true })).toEqual(["old"]);
});

test("a deleted device's serial and tags do not pass to one that took its name", async () => {
  const project = await app.newProject();
  await seedDevices(app, project, [{ alias: "a" }, { alias: "b" }, { alias: "c", hardware_id: "S3" }]);
  const file = [{ alias: "a", hardware_id: "S1" }, { alias: "b" }, { alias: "c", hardware_id: "S3" }]
    .map((row) => deleted({ ...row, tags: ["retire"] }))
    .join("");
  expect((await importFile(project, file)).errors).toMatchObject([
    { reason: "conflict" },
    { reason: "conflict" },
  ]);
  expect(await fleetOf(project, "hardware_id", "tags")).toEqual([
    [null, []],
    [null, []],
    ["S3", ["retire"]],
  ]);
});

test("an import says how many devices it hands to an enforced rule, as that rule counts them", async () => {
  const project = await app.newProject();
  await seedDevices(app, project, [{ alias: "known", days: 40 }]);
  const add = async (rule) =>
    (await project.api.post(RULES, { kind: "silent_devices", days: 30, ...rule })).body;
  const { id } = await add({ tag: "shop", not_tag: "lab" });
  await add({ device_kind: "lorawan", days: 365 });
  await project.api.patch(`${RULES}/${id}`, { mode: "enforce", expected_count: 0 });
  const { file } = await importFile(
    project,
    `alias,dev_eui,tags,last seen
     due,,shop,${ago(40)}
     known,,shop,
     recent,,shop,${ago(20)}
     unseen,,shop,
     spared,,shop;lab,${ago(40)}
     meter,00A1B2C3D4E5F607,shop,${ago(40)}`,
  );
  expect(file.warnings).toEqual([expect.stringContaining("rule will take 2 devices")]);
  expect((await project.api.post(`${RULES}/${id}/recount`)).body.sample_aliases).toEqual(["due", "known"]);
});
