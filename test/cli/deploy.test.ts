import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { connect } from "../../cli/database.ts";
import { wasEverMigrated } from "../../cli/migrate.ts";
import { BUNDLE_DIR } from "../../cli/paths.ts";
import { verifyPassword } from "../../worker/platform/passwords.ts";
import { GENERATED_SECRETS, parseSettings } from "../../worker/platform/settings.ts";
import { createDatabase } from "../support/database.ts";
import { tempDir } from "../support/temp-dir.ts";
import { startFakeCloudflare } from "./fake-cloudflare.ts";
import { runCli } from "./run-cli.ts";

async function setUp() {
  const cloudflare = await startFakeCloudflare();
  const home = tempDir();
  const DATABASE_URL = await createDatabase({ migrated: false });
  const db = await connect(DATABASE_URL);
  onTestFinished(async () => {
    await db.end();
    await cloudflare[Symbol.asyncDispose]();
    const leftOver = readdirSync(home.path).filter((name) => name.startsWith("fleetsweep-deploy"));
    home[Symbol.dispose]();
    expect({ leftOver, strays: cloudflare.state.strays }).toEqual({ leftOver: [], strays: [] });
  });
  const env = { ...cloudflare.env, HOME: home.path, TMPDIR: home.path, DATABASE_URL };
  const deploy = (flags, more = {}) =>
    runCli(`deploy --json ${flags}`.trim(), { cwd: home.path, env: { ...env, ...more } });
  return { ...cloudflare, db, deploy, DATABASE_URL, home: home.path };
}

test("a deploy that broke off is finished by the next, and a third replaces nothing", async () => {
  const { state, bindings, db, deploy, DATABASE_URL } = await setUp();
  state.failing = /^PUT \/workers\/scripts\/staging$/;
  expect(await deploy("--name staging")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Refused for the test"),
  });
  expect(state.namespaces).toHaveLength(1);

  state.failing = undefined;
  const first = await deploy("--name staging --set HEARTBEAT_RETENTION_DAYS=7");
  expect(first.json, first.stderr).toMatchObject({
    url: "https://staging.test.workers.dev",
    secrets: { kept: [] },
  });
  const secrets = bindings("secret_text");
  expect(parseSettings(secrets).DATABASE_URL).toBe(DATABASE_URL);
  expect(new Set(Object.values(secrets)).size).toBe(GENERATED_SECRETS.length + 1);
  for (const value of Object.values(secrets)) expect(first.stdout + first.stderr).not.toContain(value);
  expect(state.script).toBe(readFileSync(join(BUNDLE_DIR, "index.js"), "utf8"));
  expect(state.assets).toContain("/console/index.html");
  expect(state.crons).toHaveLength(1);
  const { rows } = await db.query("select password_hash from users join project_members on user_id = id");
  expect(await verifyPassword(first.json.admin.password, rows[0].password_hash)).toBe(true);

  state.worker.bindings = state.worker.bindings.filter(({ name }) => name !== "JWT_SECRET");
  expect(state.subdomain.enabled).toBe(true);
  state.subdomain = { enabled: false, previews_enabled: false };
  state.worker.placement = { mode: "smart", status: "SUCCESS" };
  const again = await deploy("--name staging");
  expect(again.json, again.stderr).toMatchObject({
    migrations: [],
    secrets: { created: ["JWT_SECRET"] },
    admin: null,
  });
  expect(bindings("secret_text")).toEqual({ ...secrets, JWT_SECRET: expect.any(String) });
  expect(bindings("plain_text")).toEqual({ HEARTBEAT_RETENTION_DAYS: "7" });
  expect(state).toMatchObject({
    subdomain: { enabled: false, previews_enabled: false },
    worker: { placement: { mode: "smart" } },
    namespaces: [{ title: "staging-revoked" }],
    buckets: [{ name: "staging-exports" }],
    queues: [
      { queue_name: "staging-jobs", consumers: [{ dead_letter_queue: "staging-jobs-dead" }] },
      { queue_name: "staging-jobs-dead", consumers: [{ script: "staging" }] },
    ],
  });
});

test("an upgrade keeps what flags and the dashboard chose, and shows wrangler's warnings", async () => {
  const { state, deploy, env, home } = await setUp();
  const first = await deploy("--domain Fleet.example.com --no-workers-dev --placement aws:eu-central-1");
  expect(first.json, first.stderr).toMatchObject({ url: "https://fleet.example.com", workers_dev: false });
  const placement = { mode: "targeted", region: "aws:eu-central-1" };
  expect(state).toMatchObject({
    subdomain: { enabled: false, previews_enabled: false },
    worker: { placement },
  });

  const inDashboard = { limits: { cpu_ms: 120_000 }, logpush: true, observability: { enabled: false } };
  Object.assign(state.worker, inDashboard);
  state.subdomain.previews_enabled = true;
  state.deployedFrom = "dash";
  state.domains.push({ hostname: "old.example.com", service: "fleetsweep", enabled: false });
  const again = await deploy("--domain new.example.com", { CLOUDFLARE_ACCOUNT_ID: undefined });
  expect(again.json, again.stderr).toMatchObject({ domains: ["new.example.com", "fleet.example.com"] });
  expect(state).toMatchObject({
    subdomain: { enabled: false, previews_enabled: true },
    worker: { placement, ...inDashboard },
    domains: [{ hostname: "fleet.example.com" }, { enabled: false }, { hostname: "new.example.com" }],
  });
  expect(state.calls.filter((call) => call.includes("routes"))).toEqual([]);
  expect(again.stderr).toMatch(/wrangler: .*differs from the remote configuration/);
  const files = readdirSync(home, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const written = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "utf8"));
  expect(
    [...written, again.stdout, again.stderr].filter((text) => text.includes(env.CLOUDFLARE_API_TOKEN)),
  ).toEqual([]);
});

test("it uploads nothing if it cannot read the choices, or a domain is another Worker's", async () => {
  const { state, deploy } = await setUp();
  state.worker = { bindings: [], placement: { mode: "targeted", target: [999] } };
  expect((await deploy("")).json.error).toMatch(/nothing was changed.*Give --placement/s);
  state.domains = [{ hostname: "shop.example.com", service: "shop" }];
  const taken = await deploy("--placement off --no-workers-dev --domain shop.example.com");
  expect(taken.json.error).toContain("already in use");
  expect((await deploy("--domain https://fleet.example.com/")).stderr).toContain("Give a host name");
  expect(state).toMatchObject({ script: "", domains: [{ service: "shop" }] });
});

test("it changes nothing if it cannot list the secrets, or is given another database", async () => {
  const { state, db, deploy, home } = await setUp();
  state.worker = { bindings: [{ type: "secret_text", name: "DATABASE_URL" }] };
  expect((await deploy("")).json.error).toContain("this database is new");
  state.failing = /secrets$/;
  expect((await deploy("")).json.error).toContain("Cannot tell which secrets");
  expect((await deploy("--set SELECTION_TTL_SECONDS=0")).json.error).toContain("must be a whole number");
  for (const secret of ["JWT_SECRET", "OIDC_CLIENT_SECRET"]) {
    const { stderr } = await runCli(`deploy --dry-run --set ${secret}=hunter2`, { cwd: home });
    expect(stderr).toContain("no secret");
    expect(stderr).not.toContain("hunter2");
  }
  expect(state.calls.filter((call) => !call.startsWith("GET"))).toEqual([]);
  expect(await wasEverMigrated(db)).toBe(false);
});

test("a dry run builds the bundle and contacts nothing", async () => {
  const { state, db, deploy, DATABASE_URL } = await setUp();
  const neon = Object.assign(new URL(DATABASE_URL), {
    hostname: "ep-x-1.eu-central-1.aws.neon.tech",
    port: "",
  });
  const { json, stdout } = await deploy("--dry-run", { DATABASE_URL: `psql '${neon}'` });
  expect(json).toMatchObject({
    worker_database_host: "ep-x-1-pooler.eu-central-1.aws.neon.tech",
    placement: "aws:eu-central-1",
    workers_dev: true,
  });
  expect(json.bundle.raw_bytes).toBe(readFileSync(join(BUNDLE_DIR, "index.js")).length);
  expect(stdout).not.toContain(new URL(DATABASE_URL).password);
  expect(state.calls).toEqual([]);
  expect(await wasEverMigrated(db)).toBe(false);
});
