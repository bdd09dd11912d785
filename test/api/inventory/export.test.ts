import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { type Account, useApp } from "../../support/index.ts";
import { enrol, listAll, ROOMY, seedFleet } from "../fleet.ts";
import { auditOf, EXPORT, fleetOf, importFile } from "./files.ts";

const app = useApp({ settings: ROOMY });

describe("export", () => {
  const AWKWARD = [
    ["=1+1", "0041"],
    ["@home", "89652900000000000001"],
    ["-5", "12E5"],
    ["'=quoted", "8.96529E+19"],
    ['a;"b",\nc', "1-2"],
    ["Zürich 📦", "12"],
    ["MAR-1", "12"],
  ];

  async function awkwardFleet() {
    const project = await app.newProject();
    for (const [alias, hardware_id] of AWKWARD)
      await project.api.post("/v1/register", { alias, hardware_id });
    await importFile(
      project,
      "name,dev_eui,application_id\nmeter,1234567890E12345,+app\nmeter,0000000000000012,",
    );
    return project;
  }

  test("no cell is a formula, or a number that a spreadsheet would change", async () => {
    const { body, headers } = await (await awkwardFleet()).api.get(EXPORT);
    expect(headers.get("Content-Disposition")).toMatch(/^attachment; filename="devices-[\d-]+\.csv"$/);
    const rows = parse(body, { columns: true });
    expect(rows.slice(0, 7).map((row) => [row.alias, row.hardware_id])).toEqual([
      ["'=1+1", "'0041"],
      ["'@home", "'89652900000000000001"],
      ["'-5", "'12E5"],
      ["''=quoted", "'8.96529E+19"],
      ['a;"b",\nc', "'1-2"],
      ["Zürich 📦", "12"],
      ["'MAR-1", "12"],
    ]);
    expect(
      rows
        .slice(7)
        .map((row) => row.dev_eui)
        .sort(),
    ).toEqual(["'0000000000000012", "'1234567890E12345"]);
  });

  test("it imports back unchanged, into the same project or an empty one", async () => {
    const [project, copy] = [await awkwardFleet(), await app.newProject()];
    const response = await fetch(app.url + EXPORT, { headers: { "X-Api-Key": project.key } });
    const file = new Uint8Array(await response.arrayBuffer());
    expect([...file.subarray(0, 3)]).toEqual([0xef, 0xbb, 0xbf]);
    const untouched = { created: 0, updated: 0, unchanged: 9, errors: [] };
    expect(await importFile(project, file)).toMatchObject(untouched);
    expect(await importFile(copy, file)).toMatchObject({ created: 9, errors: [] });
    expect(await importFile(copy, file)).toMatchObject(untouched);
    const fields = ["kind", "alias", "hardware_id", "dev_eui", "application_id", "last_seen_at"];
    expect((await fleetOf(copy, ...fields)).sort()).toEqual((await fleetOf(project, ...fields)).sort());
  });

  test("it writes what the list shows for a filter, and refuses a filter that it does not know", async () => {
    const project = await awkwardFleet();
    for (const filter of [{ kind: "lorawan" }, { status: "online", query: "1" }, { query: "%" }]) {
      const { body } = await project.api.get(`${EXPORT}?${new URLSearchParams(filter)}`);
      const listed = (await listAll(project, filter)).devices.map(({ id }) => id);
      expect(
        parse(body, { columns: true })
          .map(({ id }) => id)
          .sort(),
      ).toEqual(listed.sort());
    }
    expect((await project.api.get(`${EXPORT}?colour=red`)).status).toBe(400);
  });

  test("it writes a selection without its exclusions, or the project's devices among some ids", async () => {
    const project = await app.newProject();
    const [ids, [foreign]] = [
      await seedFleet(app, project, 3),
      await seedFleet(app, await app.newProject(), 1),
    ];
    const { selection_id } = (await project.api.post("/admin/devices/selection", { filter: {} })).body;
    await importFile(project, "alias\nlater");
    const exported = async (targets) =>
      parse((await project.api.post(EXPORT, targets)).body, { columns: true })
        .map(({ id }) => id)
        .sort();
    expect(await exported({ selection_id, exclude_ids: [ids[0]] })).toEqual(ids.slice(1).sort());
    expect(await exported({ device_ids: [ids[0], foreign] })).toEqual([ids[0]]);
    expect(await exported({ selection_id, exclude_ids: ids })).toEqual([]);
    expect((await project.api.post(EXPORT, { selection_id, expected_count: 4 })).status).toBe(409);
  });

  test("it spans pages, and breaks the download only if a later page keeps failing", async () => {
    const project = await app.newProject();
    const ids = await seedFleet(app, project, 5001);
    const { body } = await project.api.get(EXPORT);
    expect(
      parse(body, { columns: true })
        .map(({ id }) => id)
        .sort(),
    ).toEqual(ids.sort());
    const laterPage = /"id"\) > \(/;
    app.gateway.loseNextReply(laterPage);
    expect((await project.api.get(EXPORT)).body).toBe(body);
    const recover = app.gateway.fail(laterPage);
    await expect(project.api.get(EXPORT)).rejects.toThrow();
    recover();
  });
});

describe("tokens", () => {
  const issue = (project: Account, id: string) => project.api.post(`/admin/devices/${id}/token`);
  const beat = async (token: string) =>
    (await app.client({ Authorization: `Bearer ${token}` }).post("/v1/heartbeat", {})).status;

  test("an imported device gets one, and the next one revokes it", async () => {
    const project = await app.newProject();
    await importFile(project, "alias\ntill");
    const [[id]] = await fleetOf(project, "id");
    const first = (await issue(project, id)).body;
    expect([first.replaced, await beat(first.device_token)]).toEqual([false, 200]);
    const second = (await issue(project, id)).body;
    expect([second.replaced, await beat(first.device_token), await beat(second.device_token)]).toEqual([
      true,
      410,
      200,
    ]);
    const audit = await auditOf(project, "device.token.issued");
    expect(audit).toMatchObject([
      { details: { alias: "till", replaced: true } },
      { details: { replaced: false } },
    ]);
    expect(JSON.stringify([audit, app.logs])).not.toContain(first.device_token);
  });

  test("of several issued at once, exactly one works", async () => {
    const project = await app.newProject();
    const { id } = await enrol(app, project);
    const issued = await Promise.all([1, 2, 3, 4].map(() => issue(project, id)));
    const statuses = await Promise.all(issued.map(({ body }) => beat(body.device_token)));
    expect(statuses.sort()).toEqual([200, 410, 410, 410]);
  });

  test("not for another kind, another project or an enrolment key", async () => {
    const project = await app.newProject();
    await importFile(project, "dev_eui\n00A1B2C3D4E5F607");
    const [[id]] = await fleetOf(project, "id");
    expect((await issue(project, id)).status).toBe(409);
    expect((await issue(await app.newProject(), id)).status).toBe(404);
    expect((await issue(await app.newKey(project, ["device_enroll"]), id)).status).toBe(403);
    expect(await auditOf(project, "device.token.issued")).toEqual([]);
  });
});
