import { parse } from "csv-parse/sync";
import { afterEach, describe, expect, test } from "vitest";
import { type Account, useApp } from "../../support/index.ts";
import { enrol, purgeReaches, ROOMY, remove, seedFleet } from "../fleet.ts";
import { buffersOf } from "./past.ts";

const app = useApp({ settings: ROOMY });
afterEach(() => app.gateway.reset());

const DELETE = ["device.hard_delete.completed", "device.hard_delete.request"];

async function eventsAbout({ api }: Account, device: string, more = {}) {
  const { status, body } = await api.get(`/admin/audit?${new URLSearchParams({ device, ...more })}`);
  expect(status).toBe(200);
  return body.entries.map(({ event }) => event);
}

function seedEntries({ id }: Account, count: number, actor = "script", details = {}) {
  return app.sql(
    `insert into audit_log (project_id, event, actor_name, request_id, details)
     select $1, 'device.imported', $3, 'req_' || n, $4 from generate_series(1, $2) n`,
    [id, count, actor, details],
  );
}

describe("searching by device", () => {
  test("finds its whole life by its id or by any alias that it had, in its own project alone", async () => {
    const [owner, other] = [await app.newProject(), await app.newProject()];
    const { id } = await enrol(app, owner, "Till 1");
    await enrol(app, owner, "Till 10");
    await enrol(app, other, "Till 1");
    await owner.api.patch(`/admin/devices/${id}`, { alias: "Kiosk" });
    await owner.api.post("/admin/devices/tags", { device_ids: [id], add: ["lab"] });
    const life = ["device.tags.changed", "device.renamed", "device.enrolled"];
    expect(await eventsAbout(owner, "kiosk")).toEqual(life);

    await purgeReaches(owner, (await remove(owner, { device_ids: [id] })).operation_id);
    for (const name of [id, id.toUpperCase(), "KIOSK", "till 1"])
      expect(await eventsAbout(owner, name), name).toEqual(["device.purge.completed", ...DELETE, ...life]);
    expect(await eventsAbout(owner, id, { event: "device.renamed" })).toEqual(["device.renamed"]);
    for (const name of ["Till", "%", crypto.randomUUID()]) expect(await eventsAbout(owner, name)).toEqual([]);
    expect(await eventsAbout(other, id)).toEqual([]);
    expect(await eventsAbout(other, "Till 1")).toEqual(["device.enrolled"]);
  });

  test("finds every device of a delete, which its entry does not name, and none that it skipped", async () => {
    const owner = await app.newProject();
    const device_ids = await seedFleet(app, owner, 300);
    await owner.api.post("/admin/devices/hold", { device_ids: [device_ids[0]], reason: "Evidence" });
    const unknown = crypto.randomUUID();
    await remove(owner, { device_ids: [...device_ids, unknown], purge_history: false });

    const logged = JSON.stringify((await owner.api.get("/admin/audit")).body);
    const unnamed = device_ids.findIndex((id) => !logged.includes(id));
    expect(await eventsAbout(owner, device_ids[unnamed])).toEqual(DELETE);
    expect(await eventsAbout(owner, `unit-${String(unnamed + 1).padStart(6, "0")}`)).toEqual(DELETE);
    for (const held of [device_ids[0], "unit-000001"])
      expect(await eventsAbout(owner, held)).toEqual(["device.hold.placed"]);
    expect(await eventsAbout(owner, unknown)).toEqual([]);
  });
});

test("a search reads no more when another project has many entries that match", async () => {
  const [small, large] = [await app.newProject(), await app.newProject()];
  await seedEntries(small, 3, "script", { alias: "shared", device_id: crypto.randomUUID() });
  await seedEntries(large, 10_000, "script", { alias: "shared", device_id: crypto.randomUUID() });
  await app.sql("vacuum analyze audit_log");
  for (const { api } of [small, app.admin])
    for (const filter of ["", "event=device.imported", "actor=script", "from=2020-01-01", "device=shared"])
      expect(await buffersOf(app, api, `/admin/audit?${filter}`), filter).toBeLessThan(60);
});

describe("the export", () => {
  const exported = async ({ api }: Account, query = "") =>
    (await api.get(`/admin/audit/export?${query}`)).body;
  const linesOf = (text: string) =>
    text
      .trimEnd()
      .split("\n")
      .map((line) => JSON.parse(line));

  test("as NDJSON holds what the list does, over many pages, and takes its filters", async () => {
    const owner = await app.newProject();
    await seedEntries(owner, 4500);
    const { id } = await enrol(app, owner);
    const all = linesOf(await exported(owner, "format=ndjson"));
    expect([all.length, new Set(all.map((entry) => entry.id)).size]).toEqual([4501, 4501]);
    expect(all.slice(0, 500)).toEqual((await owner.api.get("/admin/audit?limit=500")).body.entries);
    expect(linesOf(await exported(owner, `format=ndjson&device=${id}`))).toEqual([all[0]]);
    expect(await exported(owner, "format=ndjson&event=none")).toBe("");
    expect((await owner.api.get("/admin/audit/export?format=xml")).status).toBe(400);
  });

  test("as CSV starts no cell with a formula, and no cell is longer than a spreadsheet takes", async () => {
    const owner = await app.newProject();
    const names = ["=1+1", "+a", "-a", "@a", "\t=a", ' =a;"b"\r\n=c'];
    for (const name of names) await seedEntries(owner, 1, name, { note: name });
    await seedEntries(owner, 1, "script", { note: "=".repeat(40_000) });
    const [long, ...rows] = parse(await exported(owner), { columns: true, bom: true });
    expect(rows.reverse().map((row) => [row.actor_name, JSON.parse(row.details).note])).toEqual(
      names.map((name) => [`'${name}`, name]),
    );
    expect(long).toMatchObject({ event: "device.imported", summary: "Device imported, by script." });
    expect(long.details.length).toBeLessThan(32_767);
  });

  test("breaks off, and does not just end, when a later page cannot be read", async () => {
    const owner = await app.newProject();
    await seedEntries(owner, 2);
    app.gateway.fail(/"id" < .*bytes_before/s);
    await expect(exported(owner)).rejects.toThrow();
  });
});
