import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { beforeEach, describe, expect, test } from "vitest";
import { checkChain } from "../../../../cli/ledger/check-chain.ts";
import { randomSecret } from "../../../../worker/platform/secrets.ts";
import { verifyDocument } from "../../../../worker/platform/signing.ts";
import { runCli } from "../../../cli/run-cli.ts";
import { useApp } from "../../../support/index.ts";
import { metricsOf, ROOMY, remove, seedFleet } from "../../fleet.ts";
import { accepted } from "../../sources/apps/apps.ts";
import { EUI, uplink } from "../../sources/lorawan/events.ts";
import { atRest } from "./copies.ts";

const app = useApp({ settings: ROOMY });
beforeEach(() => app.faults.reset());

const read = (project, path) => accepted(project.api.get(path));
const trace = (project, query, more = {}) =>
  read(project, `/admin/deleted-devices?${new URLSearchParams({ query, ...more })}`);
const register = async (project, alias, hardware_id) =>
  (await accepted(project.api.post("/v1/register", { alias, hardware_id }))).device_id;
const linesOf = async (project, path = "/admin/ledger") => (await read(project, path)).trim().split("\n");

async function check(lines: string[]) {
  const { public_key } = (await app.client().get("/api/receipt-key")).body;
  return checkChain(ReadableStream.from(lines), (entry) => verifyDocument(public_key, entry));
}

describe("a trace", () => {
  test("finds a device by each of its names, before and after it is indexed, and only in its project", async () => {
    const [project, other] = [await app.newProject(), await app.newProject()];
    const phone = await register(project, "Dock Scanner", "R58m12AbC");
    const [unnamed] = await seedFleet(app, project, 1);
    await app.sql("update devices set hardware_id = 'unknown' where id = $1", [unnamed]);
    await uplink(project);
    const device_ids = (await read(project, "/admin/devices")).devices.map(({ id }) => id);
    app.faults.queue = "held";
    const { operation_id } = await remove(project, { device_ids, purge_history: false, reason: "Sold" });

    for (const isIndexed of [false, true]) {
      if (isIndexed) await app.faults.release().then(() => atRest(app));
      const names = { id: phone.toUpperCase(), alias: "dock scanner", hardware_id: " r58M12abc " };
      for (const [matched_by, query] of Object.entries(names)) {
        expect((await trace(project, query)).devices).toMatchObject([
          {
            id: phone,
            matched_by,
            operation_id,
            reason: "Sold",
            requested_by: { name: project.username },
            receipt_url: null,
          },
        ]);
        expect((await trace(other, query)).devices).toEqual([]);
      }
      expect((await trace(project, "01:23:45:67:89:ab:cd:ef")).devices).toMatchObject([
        { matched_by: "dev_eui" },
      ]);
      for (const query of ["unknown", "R58m12", "%"])
        expect((await trace(project, query)).devices).toEqual([]);
    }
    expect(JSON.stringify([app.logs, await linesOf(project)])).not.toMatch(new RegExp(`R58m12|${EUI}`, "i"));
  });

  test("pages through namesakes, newest first, and finds those from before hashes were kept", async () => {
    const project = await app.newProject();
    const ids = [];
    for (const _ of [1, 2]) {
      ids.unshift(await register(project, "till", undefined));
      await remove(project, { device_ids: [ids[0]] });
    }
    ids.unshift(crypto.randomUUID());
    await app.sql(
      `insert into deleted_device_batches (run_id, seq, device_ids, aliases, tokens)
       select id, 1, array[$2::uuid], '{Till}', 0 from bulk_operation_runs where project_id = $1 limit 1`,
      [project.id, ids[0]],
    );
    const first = await trace(project, "till", { limit: 2 });
    const second = await trace(project, "till", { cursor: first.next_cursor });
    expect([...first.devices, ...second.devices].map(({ id }) => id)).toEqual(ids);
    await app.restart({ JOB_STALL_SECONDS: 0 });
    await app.cron();
    await atRest(app);
  });
});

describe("the ledger", () => {
  test("chains racing deletes, shows a project only its own, and betrays every edit", async () => {
    const projects = [await app.newProject(), await app.newProject()];
    app.faults.queue = "doubled";
    await Promise.all(
      projects.map(async (project) => {
        const ids = await seedFleet(app, project, 2);
        await Promise.all(ids.map((id) => remove(project, { device_ids: [id] })));
      }),
    );
    await atRest(app);
    const [lines, others] = [await linesOf(projects[0]), await linesOf(projects[1])];
    expect(await check(lines)).toMatchObject({ valid: true, entries: 6, chain: projects[0].id });
    expect(lines.join()).not.toContain(projects[1].id);
    expect(await check(await linesOf(app.admin, "/admin/ledger/installation"))).toMatchObject({
      valid: true,
    });

    const edited = lines.flatMap((line, at) => [
      lines.toSpliced(at, 1),
      lines.slice(0, at),
      lines.with(at, line.replace('"written_at":"2', '"written_at":"1')),
      lines.with(at, others[at]),
      lines.toSpliced(at, 1).toSpliced((at + 1) % lines.length, 0, line),
    ]);
    for (const file of edited) expect((await check(file)).valid).toBe(false);
  });

  test("a failed write shows in the metrics, and the next tick makes it", async () => {
    const project = await app.newProject();
    app.faults.r2 = "failing";
    await remove(project, { device_ids: await seedFleet(app, project, 1), purge_history: false });
    expect((await metricsOf(project)).ledger_entries_waiting).toBe(2);
    app.faults.reset();
    await app.cron();
    expect((await metricsOf(project)).ledger_entries_waiting).toBe(0);
  });

  test("an entry whose writer crashed before recording it is no restore", async () => {
    const project = await app.newProject();
    const { operation_id } = await remove(project, {
      device_ids: await seedFleet(app, project, 1),
      purge_history: false,
    });
    await atRest(app);
    await app.sql("delete from ledger_entries where name = $1", [`ended:${operation_id}`]);
    await app.sql("select tell_ledger('ended', $1::text, null, $1::uuid)", [operation_id]);
    await app.cron();
    expect(await check(await linesOf(project))).toMatchObject({ valid: true, entries: 2 });
    expect((await read(project, "/admin/restores")).last_restore).toBeNull();
  });
});

test("receipts outlast a rename and a new key, and the CLI traces, fetches and checks them offline", async () => {
  const project = await app.newProject();
  const ids = [await register(project, "mine", "SN-1"), await register(project, "theirs", "SN-2")];
  const { operation_id } = await remove(project, { device_ids: ids, reason: "mine and theirs" });
  await atRest(app);
  const [{ receipt_url, device_receipt_url }] = (await trace(project, "SN-1")).devices;
  const own = await read(project, device_receipt_url);
  expect(own.device).toEqual({ id: ids[0], alias: "mine" });
  expect(JSON.stringify(own)).not.toMatch(new RegExp(`theirs|${ids[1]}|"deleted"`));
  expect((await project.api.get(`${receipt_url}/devices/${crypto.randomUUID()}`)).status).toBe(404);

  await app.sql("update projects set name = 'Renamed' where id = $1", [project.id]);
  await app.restart({ RECEIPT_SIGNING_KEY: randomSecret() });
  const whole = await read(project, receipt_url);
  expect(whole).toMatchObject({ project: own.project, key_id: own.key_id, reason: "mine and theirs" });
  expect(await read(project, device_receipt_url)).toEqual(own);

  const cli = (line) =>
    runCli(line, { cwd: app.dir, env: { FLEETSWEEP_URL: app.url, FLEETSWEEP_KEY: project.key } });
  const [published, traced] = await Promise.all(
    [
      "receipt key",
      "devices trace sn-1",
      `receipt download ${operation_id} --device ${ids[0]} -o receipt`,
      "ledger download -o ledger",
    ].map(cli),
  );
  expect(traced.stdout).toContain(`by ${project.username}`);
  await writeFile(join(app.dir, "keys"), published.stdout);
  for (const file of ["receipt", "ledger"])
    expect((await runCli(`${file} verify ${file} --public-key keys`, { cwd: app.dir })).stdout).toMatch(
      /^Valid/,
    );
});
