import { afterAll, afterEach, expect, onTestFinished, test, vi } from "vitest";
import { seedSilentFleet } from "../../cli/demo/silent-fleet.ts";
import { startApp } from "../support/app.ts";
import { Faults } from "../support/faults.ts";
import { useApp } from "../support/index.ts";
import { tempDir } from "../support/temp-dir.ts";
import { runCli } from "./run-cli.ts";

const app = useApp({ settings: { JOB_RETRY_SECONDS: 0 } });
const dir = tempDir();
afterAll(() => dir[Symbol.dispose]());
afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

async function smoke({ key }, url = app.url, flags = "") {
  const line = `doctor --url ${url} --smoke --json${flags}`;
  const { code, json } = await runCli(line, { cwd: dir.path, env: { FLEETSWEEP_KEY: key } });
  const failed = Object.entries(json.checks).filter(([, { status }]) => status === "failed");
  return {
    code,
    checks: json.checks,
    failed: Object.fromEntries(failed.map(([name, { summary }]) => [name, summary])),
  };
}

async function stored() {
  const [rows] = await app.sql(`select array(select d::text from devices d order by id) as devices,
    (select count(*) from device_heartbeats) as heartbeats, (select count(*) from device_last_status) as statuses`);
  return { ...rows, objects: (await app.faults.storedObjects()).filter((key) => !key.startsWith("ledger/")) };
}

test("it takes one device through its life, and leaves the rest as it was", async () => {
  const project = await app.newProject();
  await seedSilentFleet(app.pool, { projectId: project.id, devices: 3, heartbeats: 2 });
  const before = await stored();
  const { code, checks, failed } = await smoke(project);
  expect({ code, failed }).toEqual({ code: 0, failed: {} });
  expect(
    Object.keys(checks)
      .filter((name) => checks[name].status === "ok")
      .join(" "),
  ).toBe("settings worker durable_objects kv r2 queue enrol report select delete export receipt cleanup");
  expect(await stored()).toEqual(before);
});

test.each([
  ["kv", "failing", { kv: /^KV failed.*on purpose/ }],
  ["kv", "empty", { kv: /could not be read back/ }],
  ["r2", "failing", { r2: /^R2 failed.*on purpose/, queue: /without R2/ }],
  ["queue", "lost", { queue: /^The queue failed.*not delivered in 2 s/ }],
])("it says so when %s is %s, and enrols nothing", async (service, fault, lines) => {
  const before = await stored();
  app.faults[service] = fault;
  const { code, checks, failed } = await smoke(app.admin, app.url, fault === "lost" ? " --timeout 2" : "");
  expect([code, checks.enrol.status, Object.keys(failed)]).toEqual([1, "skipped", Object.keys(lines)]);
  for (const [name, line] of Object.entries(lines)) expect(failed[name]).toMatch(line);
  expect(await stored()).toEqual(before);
});

test("it says so when Durable Objects fail", async () => {
  const { get } = Object.getOwnPropertyDescriptor(Faults.prototype, "wrapper");
  const broken = `export class RateLimiter extends DurableObject { take() { throw new Error("Out of order"); } }
    import { DurableObject } from "cloudflare:workers";`;
  const spy = vi.spyOn(Faults.prototype, "wrapper", "get").mockImplementation(function () {
    const wrapper = get.call(this);
    return { ...wrapper, script: `${wrapper.script}\n${broken}` };
  });
  onTestFinished(() => spy.mockRestore());
  await using other = await startApp();
  expect((await smoke(other.admin, other.url)).failed).toEqual({
    durable_objects: expect.stringMatching(/^Durable Objects failed.*Out of order/),
  });
});

test.each([
  ["select", "with matched as"],
  ["export", "export_staging"],
])("it cleans up after a failure to %s", async (step, statement) => {
  const before = await stored();
  app.gateway.intercept(({ statements }) =>
    statements.some(({ query }) => query.includes(statement)) &&
    !/delete from devices|'discarded'/.test(JSON.stringify(statements))
      ? "fail"
      : undefined,
  );
  const { failed, checks } = await smoke(await app.newProject());
  expect([Object.keys(failed), checks.cleanup.status]).toEqual([[step], "ok"]);
  expect(await stored()).toEqual(before);
});

test("a key that cannot read exports fails that step alone", async () => {
  const before = await stored();
  const { failed } = await smoke(await app.newKey(app.admin, ["device_enroll", "device_manage"]));
  expect(failed).toEqual({ export: expect.stringContaining("export_read") });
  expect(await stored()).toEqual(before);
});

test("it enrols nothing that the guard would not let it delete", async () => {
  const project = await app.newProject();
  await project.api.put("/admin/guard", { approval_above: 1 });
  expect((await smoke(project)).failed).toEqual({});
  const before = await stored();
  expect((await smoke(project)).failed).toEqual({ enrol: expect.stringContaining("guard would hold") });
  expect(await stored()).toEqual(before);
});

test("it cancels a delete that the guard holds after all, and says what is left", async () => {
  const project = await app.newProject();
  const selection = app.gateway.holdNext("with matched as");
  const outcome = smoke(project);
  await selection.reached;
  await project.api.put("/admin/guard", { approval_above: 0 });
  selection.release();
  const { failed } = await outcome;
  const [last, first] = (await project.api.get("/api/bulk-operations")).body.operations;
  expect([first.status, last.status]).toEqual(["cancelled", "pending"]);
  expect(failed).toEqual({
    delete: expect.stringContaining("guard holds the delete for approval"),
    cleanup: expect.stringContaining(`stays until operation ${last.id} is approved`),
  });
});
