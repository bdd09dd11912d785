import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, afterEach, expect, test } from "vitest";
import { requireLoopback } from "../../cli/commands/simulate.ts";
import { seedSilentFleet } from "../../cli/demo/silent-fleet.ts";
import { originOf } from "../../cli/remote/target.ts";
import { publicKeyOf, signDocument } from "../../worker/platform/signing.ts";
import { until, useApp } from "../support/index.ts";
import { tempDir } from "../support/temp-dir.ts";
import { PATIENT, runCli, spawnCli } from "./run-cli.ts";

const app = useApp({ settings: { DELETE_RATE_PER_MINUTE: 1000 } });
const dir = tempDir();
afterAll(() => dir[Symbol.dispose]());
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});
const file = (name) => join(dir.path, name);
const offline = (args, env = {}) => runCli(args, { cwd: dir.path, env });

async function fleet(devices, heartbeats = 0) {
  const { id, key, api } = await app.newProject();
  const { ids } = await seedSilentFleet(app.pool, { projectId: id, devices, heartbeats });
  const env = { FLEETSWEEP_URL: app.url, FLEETSWEEP_KEY: key };
  const cli = (args, input?) => runCli(args, { cwd: dir.path, env, input });
  const count = async () => (await api.get("/admin/devices")).body.total_count;
  return { ids, key, api, env, cli, count };
}

test("list pages, filters and sorts, with a key from a file", async () => {
  const { key, cli, ids } = await fleet(520, 1);
  writeFileSync(file("key"), `\uFEFF${key}\r\n`);
  const all = await offline(
    `devices list --url ${app.url}/console/devices --key-file key --limit 510 --json`,
  );
  expect(all.json.devices.map(({ id }) => id)).toEqual(ids.slice(0, 510));
  expect(all).toMatchObject({ code: 0, stderr: "", json: { total_count: 520 } });
  const some = await cli("devices list --network cellular --sort -alias --limit 2");
  expect(some.stdout.match(/device-\d+/g)).toEqual(["device-0000520", "device-0000516"]);
  expect(some.stderr).toContain("2 of 130 devices");
});

test("a device's text reaches the terminal without control characters", async () => {
  const { api, cli } = await fleet(0);
  const alias = "a\u001b[2Jb\nc\u009bd\u202ee";
  await api.post("/v1/register", { alias });
  const runs = await Promise.all(
    ["list", "list --json", "delete --all --dry-run"].map((line) => cli(`devices ${line}`)),
  );
  for (const { stdout } of runs) {
    expect(stdout).toContain("a\\u001b[2Jb\\");
    expect(stdout.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(runs[1].json.devices[0].alias).toBe(alias);
});

test("delete shows the preview, takes the phrase, and its receipt verifies offline", async () => {
  const { cli, count } = await fleet(8, 3);
  const run = await cli("devices delete --network cellular --export --receipt r.json --json", " DELETE 2 \n");
  expect(run.stderr).toMatch(/device-0000004, device-0000008.*6 rows.*Type DELETE 2/s);
  expect(run.code).toBe(0);
  expect(run.json.operation.purge).toMatchObject({
    status: "completed",
    rows_deleted: { device_heartbeats: 6 },
  });
  expect(await count()).toBe(6);

  const [pem, json] = await Promise.all([
    cli("receipt key"),
    cli("receipt key --json"),
    cli(`receipt download ${run.json.operation.id} -o again.json --devices list.ndjson`),
  ]);
  writeFileSync(file("key.pem"), Buffer.from(`\uFEFF${pem.stdout.replaceAll("\n", "\r\n")}`, "utf16le"));
  writeFileSync(file("key.json"), json.stdout);
  const verify = (line) => offline(`receipt verify ${line} --json`);
  expect(await verify("r.json --public-key key.pem")).toMatchObject({
    code: 0,
    json: { valid: true, deleted: 2 },
  });
  const withList = "again.json --public-key key.json --devices list.ndjson";
  expect((await verify(withList)).json).toMatchObject({ valid: true, device_list_checked: true });

  const { signature, ...fields } = JSON.parse(readFileSync(file("r.json"), "utf8"));
  writeFileSync(file("changed.json"), JSON.stringify({ ...fields, signature, deleted: 3 }));
  writeFileSync(
    file("other.json"),
    JSON.stringify(signDocument("other", { ...fields, ...publicKeyOf("other") })),
  );
  appendFileSync(file("list.ndjson"), "{}\n");
  for (const line of ["changed.json --public-key key.pem", "other.json --public-key key.pem", withList]) {
    expect(await verify(line), line).toMatchObject({ code: 1, json: { valid: false } });
  }
  expect((await verify("other.json --public-key other.json")).json.error).toContain("no Ed25519 public key");
});

test("delete changes nothing when it is not clearly meant", async () => {
  const { cli, count, key } = await fleet(4);
  const cases = [
    ["--all", "DELETE 3\n", "not DELETE 4"],
    ["--all", "", "not DELETE 4"],
    ["--all --yes", "", "needs --expected-count"],
    ["--all --yes --expected-count 3", "", "Expected 3, but selected 4"],
    ["--yes --expected-count 4", "", "exactly one way"],
    ["--all --query 1", "DELETE 4\n", "exactly one way"],
    ["--query= --yes --expected-count 4", "", "must not be blank"],
    ["--query 1 --query device", "DELETE 4\n", "only once"],
    ["--query nothing", "", "No device matches"],
    ["--all --receipt missing/r.json", "DELETE 4\n", "no such file"],
    [`--all --key ${key}x`, "DELETE 4\n", "Authentication failed"],
  ];
  for (const [flags, input, message] of cases) {
    expect(await cli(`devices delete ${flags}`, input), flags).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(await count()).toBe(4);
});

/** Starts a delete, and types its phrase once `meanwhile` is done. Gives the exit code. */
async function confirmAfter(env, count, meanwhile) {
  const child = spawnCli("devices delete --query device", { cwd: dir.path, env });
  let shown = "";
  child.stderr.on("data", (text) => {
    shown += text;
  });
  await until(() => shown.includes(`Type DELETE ${count}`), PATIENT);
  await meanwhile();
  child.stdin.write(`DELETE ${count}\n`);
  return (await once(child, "exit"))[0];
}

test("delete acts on what it showed, not on what matches or is released by the time of the phrase", async () => {
  const { api, env, ids } = await fleet(2);
  await api.post("/admin/devices/hold", { device_ids: [ids[0]], reason: "Evidence" });
  expect(await confirmAfter(env, 2, () => api.post("/admin/devices/release", { device_ids: ids }))).toBe(1);
  expect(await confirmAfter(env, 2, () => api.post("/v1/register", { alias: "device-late" }))).toBe(0);
  expect((await api.get("/admin/devices")).body.devices).toMatchObject([{ alias: "device-late" }]);
});

test("delete by list or ids exits with 2 when something was left out", async () => {
  const { cli, ids, api, count } = await fleet(4, 1);
  const listed = await cli(
    "devices delete --from-list - --yes --expected-count 1 --json",
    "device-0000001\r\nunknown-9\r\n",
  );
  expect(listed).toMatchObject({ code: 2, json: { selection: { not_found: ["unknown-9"] } } });
  await api.post("/admin/devices/hold", { device_ids: [ids[1]], reason: "Evidence" });
  const held = await cli(`devices delete ${ids[1]} ${ids[2]} --keep-history --yes --expected-count 2`);
  expect(held.code).toBe(2);
  expect(held.stdout).toMatch(/Deleted 1 device and skipped 1.*On hold.*kept/s);
  expect(await count()).toBe(2);
});

test("delete survives a lost reply, and does not call an unfinished purge done", async () => {
  const { cli, count } = await fleet(3, 1);
  app.faults.queue = "held";
  app.gateway.loseNextReply("insert into bulk_operation_runs");
  const run = await cli("devices delete --all --yes --expected-count 3 --receipt late.json --timeout 1");
  expect(run.code).toBe(1);
  expect(run.stderr).toMatch(/has deleted 3 so far.*--timeout has passed/);
  expect(existsSync(file("late.json"))).toBe(false);
  expect(await count()).toBe(0);
});

test("delete follows a background run above 10,000 devices", async () => {
  const { cli } = await fleet(10_001, 1);
  const { json, code } = await cli("devices delete --all --yes --expected-count 10001 --wait --json");
  expect(json).toMatchObject({ operation: { succeeded: 10_001, purge: { status: "completed" } } });
  expect(code).toBe(0);
});

test("an export imports into another project, and bad rows are named", async () => {
  const [from, to] = [await fleet(3, 1), await fleet(0)];
  await from.api.post("/v1/register", { alias: 'two\n"lines"' });
  expect((await from.cli("devices export -o out.csv --json")).json).toEqual({ file: "out.csv", devices: 4 });
  expect((await from.cli("devices export --query 0000002")).stdout.match(/device-\d+/g)).toEqual([
    "device-0000002",
  ]);
  expect((await to.cli("devices import out.csv --dry-run --json")).json).toMatchObject({
    dry_run: true,
    created: 4,
  });
  expect(await to.count()).toBe(0);
  const run = await to.cli("devices import -", "alias,last_seen_at\nnew-1,2026-01-02\nnew-2,soon\n");
  expect(run).toMatchObject({ code: 2, stdout: expect.stringMatching(/1 created.*Row 3/s) });
  expect(await to.count()).toBe(1);
});

test("simulate plays a fleet, drops a deleted device, and stops by itself", async () => {
  const { cli, api, env } = await fleet(0);
  const timed = await cli("simulate --devices 3 --duration 1 --prefix timed --json");
  expect(timed).toMatchObject({ code: 0, json: { enrolled: 3, errors: 0 } });

  const child = spawnCli("simulate --devices 2 --interval 1 --forever --prefix open --json", {
    cwd: dir.path,
    env,
  });
  const heard = async () => (await api.get("/admin/devices?query=open&unity=running")).body.devices;
  await until(async () => (await heard()).length === 2, PATIENT);
  const [gone, other] = await heard();
  await api.delete(`/admin/devices/${gone.id}`);
  // By the other's third heartbeat, the deleted one has had its turn.
  const [{ now }] = await app.sql("select now()");
  const since = "select from device_heartbeats where device_id = $1 and received_at > $2";
  await until(async () => (await app.sql(since, [other.id, now])).length >= 3, PATIENT);
  child.kill("SIGINT");
  const [report] = await once(child.stdout, "data");
  expect(JSON.parse(report)).toMatchObject({ enrolled: 2, deleted: 1, errors: 0 });
});

test("only loopback counts as this machine", () => {
  for (const url of ["http://127.0.0.1:1", "http://localhost", "http://[::1]:8787"]) {
    expect(() => requireLoopback(originOf(url))).not.toThrow();
  }
  for (const host of ["fleet.invalid", "127.0.0.1.invalid", "localhost.invalid", "127.0.0.1@fleet.invalid"]) {
    expect(() => requireLoopback(originOf(`https://${host}`))).toThrow("only against this machine");
    expect(() => originOf(`http://${host}`)).toThrow("Use https://");
  }
});

test("tag marks devices for the other commands' filters, and list says what a search matched", async () => {
  const { cli, ids } = await fleet(3);
  const tagged = await cli("devices tag --from-list - --add Lab,north", "device-0000002\nmissing\n");
  expect(tagged).toMatchObject({ code: 2, stdout: "Changed the tags of 1 of 1 device.\n" });
  expect((await cli(`devices list --tag lab --query ${ids[1].slice(0, 8)}`)).stdout).toMatch(
    /MATCHED BY\n.*lab,north +id\n/,
  );
  expect((await cli("devices list --superseded --not-tag lab --json")).json.total_count).toBe(0);
  expect((await cli("devices delete --not-tag labs --dry-run")).stdout).toContain(
    'No device has the tag "labs"',
  );
});

test("a delete that waits for its time or for approval says so, and exits with 3", async () => {
  const { cli, api, count } = await fleet(2);
  const line = "devices delete --all --yes --expected-count 2";
  const [later, past] = await Promise.all([
    cli(`${line} --not-before 7d --reason Returned --json`),
    cli(`${line} --not-before 2020-01-01`),
  ]);
  const params = { reason: "Returned", spare_seen_after: expect.any(String) };
  expect(later).toMatchObject({ code: 3, json: { operation: { status: "pending", params } } });
  expect(past).toMatchObject({ code: 1, stderr: expect.stringContaining("has passed") });
  await api.put("/admin/guard", { approval_above: 1 });
  const held = await cli(`${line} --receipt held.json`);
  expect(held).toMatchObject({ code: 3, stdout: expect.stringContaining("another person's approval") });
  expect(held.stderr).toMatch(
    /Approval +Another person has to approve this first. The guard lets 1 device go/,
  );
  expect([later.stderr.includes("Approval"), later.stderr.includes("Not before")]).toEqual([false, true]);
  expect(held.stdout).toContain("fleetsweep receipt download");
  expect([await count(), existsSync(file("held.json"))]).toEqual([2, false]);
});
