import { randomBytes } from "node:crypto";
import { gunzipSync, gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { MAX_FILE_BYTES } from "../../../worker/contract/inventory/values.ts";
import { leanFile } from "../../../worker/contract/inventory/without-history.ts";
import { type Account, until, useApp } from "../../support/index.ts";
import { enrol, remove } from "../fleet.ts";
import { csv, EXPORT, faults, fleetOf, IMPORT, importFile } from "./files.ts";

const app = useApp();

const FIELDS = ["kind", "alias", "hardware_id", "dev_eui", "model", "last_seen_at", "tags"];

async function deleteWithExport(project: Account, device_ids: string[]) {
  const { operation_id } = await remove(project, { device_ids, export: true });
  const path = `/api/bulk-operations/${operation_id}/export`;
  await until(async () => (await project.api.get(path)).body.status === "completed");
  const response = await fetch(`${app.url}${path}/download`, { headers: { "X-Api-Key": project.key } });
  return Buffer.from(await response.arrayBuffer());
}

const line = (table: string, row: object) => `${JSON.stringify({ table, row })}\n`;
const deviceLine = (alias: string) => line("devices", { id: crypto.randomUUID(), kind: "android", alias });

describe("the export made before a delete", () => {
  test("brings back every kind of device under a new id, without tokens or history", async () => {
    const project = await app.newProject();
    const { agent } = await enrol(app, project);
    await agent.post("/v1/heartbeat", {});
    await project.api.post("/v1/register", { alias: "'=odd", hardware_id: "8.96529E+19" });
    await importFile(project, 'name,dev_eui,tags\nmeter,00A1B2C3D4E5F607,"lab,north"');
    const register = (deviceId) =>
      project.api.post("/api/devices", { deviceId, platform: "ios", model: "P1" });
    await register("unknown");
    const before = await fleetOf(project, ...FIELDS);
    const oldIds = (await fleetOf(project, "id")).flat();
    const file = await deleteWithExport(project, oldIds);

    expect(await importFile(project, file)).toMatchObject({ created: 4, errors: [], file: { warnings: [] } });
    expect(await fleetOf(project, ...FIELDS)).toEqual(before);
    expect(await importFile(project, gunzipSync(file))).toMatchObject({ unchanged: 4, errors: [] });
    expect((await agent.post("/v1/heartbeat", {})).status).toBe(410);
    const restored = await app.sql(
      `select id, kind, token_hash, platform, (select count(*)::int from device_heartbeats where device_id = id) as beats
       from devices join device_last_status on device_id = id where devices.project_id = $1`,
      [project.id],
    );
    expect(
      restored.filter(({ id, token_hash, beats }) => oldIds.includes(id) || token_hash || beats),
    ).toEqual([]);
    const install = restored.find(({ kind }) => kind === "app");
    expect([install.platform, (await register("unknown")).body.device.id]).toEqual(["ios", install.id]);
  });

  test("does not rename the live device that has the same serial", async () => {
    const project = await app.newProject();
    const register = (alias) => project.api.post("/v1/register", { alias, hardware_id: "S-1" });
    const { device_id } = (await register("old")).body;
    await register("live");
    const result = await importFile(project, await deleteWithExport(project, [device_id]));
    expect(result).toMatchObject({ created: 1, renamed: 0, near_twins: [{ row: 1 }] });
    expect((await fleetOf(project, "alias")).flat()).toEqual(["live", "old"]);
  });

  test("may be larger than any other file, and is refused if it is damaged", async () => {
    const project = await app.newProject();
    const crash = line("app_crashes", { stack_trace: randomBytes(750_000).toString("base64") });
    const file = gzipSync(deviceLine("first") + crash.repeat(23) + deviceLine("last"), { level: 1 });
    expect(file.length).toBeGreaterThan(MAX_FILE_BYTES);
    expect(await importFile(project, file)).toMatchObject({ created: 2 });

    const small = gzipSync(deviceLine("a") + deviceLine("b"), { level: 0 });
    const altered = Buffer.from(small.toString("latin1").replace('"b"', '"c"'), "latin1");
    for (const damaged of [small.subarray(0, -12), altered]) {
      const { status, body } = await project.api.post(IMPORT, damaged);
      expect([status, body.message]).toEqual([400, expect.stringContaining("damaged or cut short")]);
    }
    expect((await project.api.post(IMPORT, gzipSync("a".repeat(MAX_FILE_BYTES + 1)))).status).toBe(413);
  });

  test.each(["Devices", " devices", "devices."])(
    "is refused if a line's table was changed to %j",
    async (table) => {
      const file = line(table, { alias: "a" }) + deviceLine("b");
      const { status, body } = await (await app.newProject()).api.post(IMPORT, file);
      expect([status, body.message]).toEqual([400, expect.stringContaining("was altered")]);
    },
  );

  test("loses its history and nothing else, wherever its chunks end", async () => {
    const lines = fc.array(
      fc.constantFrom(deviceLine("é"), line("device_heartbeats", { a: 1 }), "\n", "a,b\n"),
    );
    await fc.assert(
      fc.asyncProperty(lines, fc.integer({ min: 1, max: 90 }), fc.boolean(), async (all, size, packs) => {
        const bytes = packs ? gzipSync(all.join("")) : Buffer.from(all.join(""));
        async function* chunks() {
          for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
        }
        const kept = all.filter((text) => !text.includes("heartbeats")).join("");
        expect(Buffer.from(await leanFile(chunks())).toString()).toBe(kept);
      }),
      { seed: 20_261_221, numRuns: 200 },
    );
  });
});

describe("tags", () => {
  test("an import adds them and removes none, and refuses a row whose tags cannot all be stored", async () => {
    const project = await app.newProject();
    const many = (count: number) =>
      Array.from({ length: count }, (_, at) => String(at).padEnd(64, "x")).join();
    await importFile(
      project,
      csv([
        ["alias", "Tags"],
        ["a", "North; Lab"],
        ["b", "lab"],
        ["full", many(50)],
      ]),
    );
    const rows = [
      ["alias", "tags"],
      ["a", "LAB,east,"],
      ["b", ""],
      ["c", "x".repeat(65)],
      ["full", "one more"],
    ];
    const result = await importFile(project, csv(rows));
    expect(result.changes[0].fields).toEqual([{ field: "tags", from: "lab, north", to: "east, lab, north" }]);
    expect([result.unchanged, faults(result)]).toEqual([
      1,
      [
        [4, "invalid_value"],
        [5, "invalid_value"],
      ],
    ]);
    expect((await fleetOf(project, "tags")).flat()).toEqual([
      ["east", "lab", "north"],
      ["lab"],
      many(50).split(",").sort(),
    ]);
    expect((await project.api.get("/admin/devices?tag=east")).body.devices).toMatchObject([{ alias: "a" }]);
  });

  test("they are exported safely for a spreadsheet, and import back", async () => {
    const [project, copy] = [await app.newProject(), await app.newProject()];
    await importFile(project, 'alias,tags\na,"=sum(1),lab"\nb,"1;200"\nc,007\nd,');
    const { body } = await project.api.get(EXPORT);
    const cells = parse(body, { columns: true }).map(({ tags }) => tags);
    expect(cells.sort()).toEqual(["", "'007", "'1,200", "'=sum(1),lab"]);
    await importFile(copy, body);
    expect(await fleetOf(copy, "alias", "tags")).toEqual(await fleetOf(project, "alias", "tags"));
  });
});
