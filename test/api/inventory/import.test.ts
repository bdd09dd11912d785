import { describe, expect, test } from "vitest";
import { until, useApp } from "../../support/index.ts";
import { enrol, ROOMY, remove, seedFleet } from "../fleet.ts";
import { auditOf, csv, faults, fleetOf, IMPORT, importFile } from "./files.ts";

const app = useApp({ settings: ROOMY });

const SECRET = "5EC12E75EC12E75EC12E75EC12E75EC1";
const FOREIGN_ID = "0b7f6c52-91de-4a38-8c05-d2e4f6a81b39";
const WRITE = "jsonb_array_elements";

describe("import", () => {
  test.each([
    [
      "Fleet",
      `id,hostname,uuid,hardware_serial,hardware_model,seen_time\n7,lab-4,${FOREIGN_ID},C02X,M2,2025-05-06T07:08:09Z`,
      ["android", "lab-4", "C02X", null, "M2", "2025-05-06T07:08:09.000Z"],
    ],
    [
      "Intune",
      `Device ID,Device name,Serial number,Model,Last check-in\n${FOREIGN_ID},Till 4,0052,T8,2025-05-06 07:08:09.1239999`,
      ["android", "Till 4", "0052", null, "T8", "2025-05-06T07:08:09.123Z"],
    ],
    [
      "Jamf",
      "Computer Name,Serial Number,Last Check-in\nStudio,FVF1,5/26/25 7:08 PM",
      ["android", "Studio", "FVF1", null, null, "2025-05-26T19:08:00.000Z"],
    ],
    [
      "The Things Stack",
      `id;dev_eui;name;app_key\nvalve-3;1234567890e12345;;${SECRET}`,
      ["lorawan", "valve-3", null, "1234567890E12345", null, null],
    ],
  ])("reads an export of %s, and a second import changes nothing", async (_, file, device) => {
    const project = await app.newProject();
    expect(await importFile(project, file)).toMatchObject({ created: 1, updated: 0, errors: [] });
    expect(await importFile(project, file)).toMatchObject({
      created: 0,
      updated: 0,
      unchanged: 1,
      errors: [],
    });
    const fields = ["kind", "alias", "hardware_id", "dev_eui", "model", "last_seen_at"];
    expect(await fleetOf(project, ...fields)).toEqual([device]);
    expect(await app.sql("select from device_last_status where project_id = $1", [project.id])).toHaveLength(
      1,
    );
    expect(await auditOf(project, "device.imported")).toMatchObject([
      { details: { created: 1, skipped: 0 } },
    ]);
  });

  test("a column that is not mapped reaches neither Postgres nor the log nor the answer", async () => {
    const project = await app.newProject();
    let result: unknown;
    const sent = await app.gateway.record(async () => {
      result = await importFile(project, `dev_eui;app_key\n00A1B2C3D4E5F607;${SECRET}\nbad;${SECRET};x`);
    });
    expect(result).toMatchObject({ created: 1, file: { ignored_columns: ["app_key"] } });
    expect(JSON.stringify(sent)).toContain("00A1B2C3D4E5F607");
    expect(JSON.stringify([sent, result, app.logs])).not.toContain(SECRET);
  });

  test("a dry run changes nothing and tells what the import then does", async () => {
    const project = await app.newProject();
    await importFile(project, "alias,serial,model\na,1,M1\nb,2,M1");
    const file = "alias,serial,model\nrenamed,1,\nb,2,M1\nc,3,M2\n,,M3";
    const preview = await importFile(project, file, { dry_run: true });
    expect(preview).toMatchObject({ dry_run: true, created: 1, updated: 1, unchanged: 1 });
    expect(preview.changes[0].fields).toEqual([{ field: "alias", from: "a", to: "renamed" }]);
    expect((await fleetOf(project, "alias")).flat()).toEqual(["a", "b"]);
    expect(await importFile(project, file)).toEqual({ ...preview, dry_run: false });
    expect(await fleetOf(project, "alias", "model")).toEqual([
      ["b", "M1"],
      ["c", "M2"],
      ["renamed", "M1"],
    ]);
  });

  test("each bad row is reported by its number, and the others are imported", async () => {
    const project = await app.newProject();
    await importFile(
      project,
      "alias,serial,eui\nold,0042,\nother,77,\ntwin,,00A1B2C3D4E5F601\ntwin,,00A1B2C3D4E5F602",
    );
    const cases = [
      ["good,1,,"],
      ["good,2,,", "duplicate_row"],
      ["again,1,,", "duplicate_row"],
      [""],
      ["sim,8.96529E+19,,", "damaged_value"],
      ['imei,"356,938,035,643,809",,', "damaged_value"],
      ["imei,356938035643809.0,,", "damaged_value"],
      ["old,42,,", "damaged_value"],
      ["old,43,,", "conflict"],
      ["other,0042,,", "conflict"],
      ["twin,,,", "ambiguous_device"],
      ["valve,,00A1,", "invalid_value"],
      [`${"x".repeat(201)},,,`, "invalid_value"],
      ["late,,,2999-01-01", "invalid_value"],
      ["odd,,,2025-02-30", "invalid_value"],
      ["cut, short,5,,2025-01-01", "invalid_value"],
      [",,,2025-01-01", "missing_identifier"],
      ["vm-1,Default string,,0001-01-01 00:00:00"],
      ["vm-2,Default string,,Never"],
      ["Total,18,,", "invalid_value"],
    ];
    const result = await importFile(
      project,
      ["alias,serial,eui,last seen", ...cases.map(([row]) => row)].join("\n"),
    );
    expect(faults(result)).toEqual(cases.flatMap(([, reason], at) => (reason ? [[at + 2, reason]] : [])));
    expect(result).toMatchObject({ created: 3, updated: 0 });
  });

  test("day and month are never guessed: the column or date_order has to settle them", async () => {
    const project = await app.newProject();
    const file = "alias,last seen\na,03/04/2025 10:00";
    expect((await importFile(project, file)).errors).toEqual([
      { row: 2, reason: "ambiguous_date", detail: expect.stringContaining("day or its month first") },
    ]);
    expect(
      faults(await importFile(project, `${file}\nx,13/04/2025\ny,04/13/2025`, { dry_run: true })),
    ).toEqual([[2, "ambiguous_date"]]);
    await importFile(project, file, { date_order: "mdy" });
    expect(await fleetOf(project, "last_seen_at")).toEqual([["2025-03-04T10:00:00.000Z"]]);
    await importFile(project, `${file}\nb,13/04/2025`);
    expect((await fleetOf(project, "last_seen_at"))[0]).toEqual(["2025-04-03T10:00:00.000Z"]);
  });

  test("an old export cannot make a live device look silent", async () => {
    const project = await app.newProject();
    const { alias, agent } = await enrol(app, project);
    await importFile(project, `alias,model,last seen\n${alias},T8,2021-01-01`);
    expect(await fleetOf(project, "status", "model")).toEqual([["online", "T8"]]);
    expect((await agent.post("/v1/heartbeat", {})).status).toBe(200);
  });

  test("another project's id names nothing, and a viewer may not import", async () => {
    const [theirs, ours] = [await app.newProject(), await app.newProject()];
    const [id] = await seedFleet(app, theirs, 1);
    expect(await importFile(ours, `id,alias\n${id},taken`)).toMatchObject({ created: 1, updated: 0 });
    expect(await fleetOf(theirs, "alias")).toEqual([["unit-000001"]]);
    const viewer = await app.newUser({ project: ours, projectRole: "viewer" });
    expect((await viewer.api.post(IMPORT, "alias\nx")).status).toBe(403);
  });

  test("importing a deleted DevEUI registers it again, under a new id", async () => {
    const project = await app.newProject();
    const tombstones = () => app.sql("select from deleted_dev_euis where project_id = $1", [project.id]);
    await importFile(project, "dev_eui\n00A1B2C3D4E5F601\n00A1B2C3D4E5F602");
    const ids = (await fleetOf(project, "id")).flat();
    await remove(project, { device_ids: ids });
    await importFile(project, "dev_eui\n00A1B2C3D4E5F601", { dry_run: true });
    expect(await tombstones()).toHaveLength(2);
    await importFile(project, "dev_eui\n00A1B2C3D4E5F601");
    expect(await tombstones()).toHaveLength(1);
    expect(ids).not.toContain((await fleetOf(project, "id"))[0][0]);
  });

  test("a failure at the last step leaves no device and no audit entry", async () => {
    const project = await app.newProject();
    await app.sql(
      `alter table audit_log add constraint refuse check (project_id <> '${project.id}') not valid`,
    );
    const { status } = await project.api.post(IMPORT, "alias\na\nb");
    await app.sql("alter table audit_log drop constraint refuse");
    expect([status, await fleetOf(project, "alias")]).toEqual([500, []]);
  });

  test.each([
    ["its alias", "alias\na", "alias\na", { created: 0, unchanged: 1 }],
    ["its serial number", "alias,serial\na,1", "alias,serial\nb,1", { created: 0, updated: 1 }],
  ])("a device that takes %s during the import is not doubled", async (_, file, rival, expected) => {
    const project = await app.newProject();
    const held = app.gateway.holdNext(WRITE);
    const pending = importFile(project, file);
    await held.reached;
    await importFile(project, rival);
    held.release();
    expect(await pending).toMatchObject(expected);
    expect(await fleetOf(project, "alias")).toEqual([["a"]]);
  });

  test("devices are locked in id order, and one that is deleted meanwhile is not counted", async () => {
    const project = await app.newProject();
    const ids = (await seedFleet(app, project, 20)).sort();
    const deleter = await app.pool.connect();
    await deleter.query("begin");
    await deleter.query("select from devices where id = $1 for update", [ids[0]]);
    const pending = importFile(project, csv([["id", "model"], ...ids.toReversed().map((id) => [id, "T8"])]));
    const waiting =
      "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
    await until(async () => (await app.sql(waiting)).length > 0);
    await deleter.query("select from devices where id = any($1) for update nowait", [ids]);
    await deleter.query("delete from device_last_status where device_id = $1", [ids[0]]);
    await deleter.query("delete from devices where id = $1", [ids[0]]);
    await deleter.query("commit").finally(() => deleter.release());
    expect(await pending).toMatchObject({ updated: 19, errors: [{ row: 21, reason: "missing_identifier" }] });
  });

  test("round trips do not grow with the file", async () => {
    const project = await app.newProject();
    const trips = async (count: number) => {
      const file = ["alias", ...Array.from({ length: count }, (_, at) => `${count}-unit-${at}`)].join("\n");
      const sent = await app.gateway.record(async () =>
        expect((await importFile(project, file)).created).toBe(count),
      );
      return sent.length;
    };
    expect(await trips(3000)).toBe(await trips(1));
  });
});
