import { once } from "node:events";
import { existsSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { processIdentity } from "../../cli/stack/children.ts";
import { createClient } from "../support/client.ts";
import { createDatabase } from "../support/database.ts";
import { tempDir } from "../support/temp-dir.ts";
import { until } from "../support/until.ts";
import { childrenOf, newStateDir, runStart } from "./run-start.ts";

// A test starts the stack up to three times, which is slow on a busy machine.

const modeOf = (path) => statSync(path).mode & 0o777;
const alive = (pids) => pids.filter(processIdentity);

test("a start serves its login, refuses a twin, and recovers from a kill", async () => {
  const dir = newStateDir();
  const flags = ["--demo-devices", "3", "--demo-heartbeats", "8"];
  const first = runStart(dir, flags, { SELECTION_TTL_SECONDS: "5000" });
  const { local, api, sql } = await first.ready();

  expect(Object.keys(local)).toEqual([
    "url",
    "database_url",
    "project_id",
    "username",
    "password",
    "api_key",
  ]);
  for (const file of ["local.json", "secrets.json", "logins.json"])
    expect(modeOf(join(dir, file))).toBe(0o600);
  expect(modeOf(dirname(dir))).toBe(0o700);
  for (const shown of [local.url, local.password]) expect(first.output.stdout).toContain(shown);
  const { username, password } = local;
  const login = await createClient(local.url).post("/api/auth/login", { username, password });
  expect(login.body.user.role).toBe("SOFTWARE_ADMIN");
  await until(() => /^\{.*"event":"auth.login.succeeded".*\}$/m.test(first.output.stdout));
  await until(() => first.output.stdout.includes('"partition.created"'));

  expect((await api.get("/admin/devices?status=offline")).body.total_count).toBe(3);
  const stored = await sql(
    "select alias from heartbeat_history h join devices on id = device_id order by received_at",
  );
  expect(stored.map(({ alias }) => alias.at(-1)).join("")).toBe("123".repeat(8));
  const selection = (await api.post("/admin/devices/selection", { filter: { query: "device-0000001" } }))
    .body;
  expect(Date.parse(selection.expires_at) - Date.now()).toBeGreaterThan(4_000_000);

  const twin = runStart(dir);
  expect(await twin.exited).toBe(1);
  expect(twin.output.stderr).toContain("already running");
  expect(existsSync(join(dir, "local.json"))).toBe(true);

  const orphans = childrenOf(dir);
  await first.stop("SIGKILL");
  expect(alive(orphans)).toHaveLength(2);
  const second = runStart(dir, ["--port", new URL(local.url).port, "--demo-devices", "9"]);
  expect((await second.ready()).local).toEqual({ ...local, database_url: expect.any(String) });
  expect(alive(orphans)).toEqual([]);
  expect(second.output.stderr).toContain("Ignoring the demo flags");

  const session = createClient(local.url, { Authorization: `Bearer ${login.body.token}` });
  expect((await session.get("/admin/devices")).body.total_count).toBe(3);
  const deletion = await api.post("/admin/devices/bulk-delete", { selection_id: selection.selection_id });
  expect(deletion.status).toBe(200);

  const children = childrenOf(dir);
  expect(await second.stop("SIGINT")).toBe(0);
  expect(alive(children)).toEqual([]);
  expect(existsSync(join(dir, "local.json"))).toBe(false);
});

test("a first start that is killed twice on its way still ends in a live demo fleet", async () => {
  const dir = newStateDir();
  const duringInitdb = runStart(dir);
  await until(() => existsSync(join(dir, "postgres.new", "PG_VERSION")), { intervalMs: 5 });
  await duringInitdb.stop("SIGKILL");
  const duringSeed = runStart(dir);
  await until(() => duringSeed.output.stderr.includes("Seeding"));
  await duringSeed.stop("SIGKILL");

  const { api, sql } = await runStart(dir).ready();
  const count = async (filter) => (await api.get(`/admin/devices?${filter}`)).body.total_count;
  expect(await count("kind=android")).toBe(2000);
  expect(await count("status=online")).toBeGreaterThan(1000);
  for (const filter of [
    "status=offline",
    "network=none",
    "network=cellular",
    "unity=down",
    "battery_below=15",
    "tag=lab&status=offline",
    "superseded=true&status=offline",
  ]) {
    expect(await count(filter), filter).toBeGreaterThan(10);
  }
  for (const table of ["heartbeat_history", "fcm_dispatches", "apk_download_events"]) {
    const [{ devices }] = await sql(`select count(distinct device_id)::int as devices from ${table}`);
    expect(devices, table).toBeGreaterThan(1000);
  }
  const [{ now }] = await sql("select now()");
  await until(
    async () => (await sql("select from device_heartbeats where received_at > $1", [now])).length > 1,
  );
});

test("DATABASE_URL gets an admin and no demo, and no false login once it has users", async () => {
  const env = { DATABASE_URL: await createDatabase({ migrated: false }) };
  const dir = newStateDir();
  const first = runStart(dir, [], env);
  const { local, api } = await first.ready();
  expect(local.database_url).toBe(env.DATABASE_URL);
  expect((await api.get("/admin/devices")).body.total_count).toBe(0);
  expect(existsSync(join(dir, "postgres"))).toBe(false);
  expect(await first.stop("SIGTERM")).toBe(0);

  const stranger = runStart(newStateDir(), [], env);
  expect((await stranger.ready()).local).toMatchObject({ username: null, password: null, api_key: null });
  expect(stranger.output.stdout).toContain("passwords are not known here");
});

test.each([
  [["--port", "65536"], {}, "from 0 to 65535"],
  [["--demo-devices", "1.5"], {}, "from 0 to 1000000"],
  [["--demo-devices", "1000000", "--demo-heartbeats", "21"], {}, "the limit is 20000000"],
  [[], { DELETE_RATE_PER_MINUTE: "ten" }, "DELETE_RATE_PER_MINUTE must be a whole number"],
  [[], { DATABASE_URL: "fleet" }, "DATABASE_URL must look like"],
])("refuses %j %j", async (flags, env, message) => {
  const run = runStart(newStateDir(), flags, env);
  expect(await run.exited).toBe(1);
  expect(run.output.stderr).toContain(message);
  expect(run.output.stderr).not.toContain("    at ");
});

test("names a busy port", async () => {
  await using server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  const run = runStart(newStateDir(), ["--port", String(port)]);
  expect(await run.exited).toBe(1);
  expect(run.output.stderr).toContain(`Port ${port} is in use`);
});

test("leaves a folder of someone's own files alone", async () => {
  using dir = tempDir();
  mkdirSync(join(dir.path, "assets"));
  writeFileSync(join(dir.path, "assets", "mine.txt"), "");
  const run = runStart(dir.path);
  expect(await run.exited).toBe(1);
  expect(run.output.stderr).toContain("Choose another --state-dir");
  expect(existsSync(join(dir.path, "assets", "mine.txt"))).toBe(true);
});
