import { afterEach, expect, test } from "vitest";
import { seedSilentFleet } from "../../cli/demo/silent-fleet.ts";
import { until, useApp } from "../support/index.ts";

// Other suites prove that the Worker survives faults. These prove that the faults really happen.
const app = useApp({ settings: { DELETE_RATE_PER_MINUTE: 1000 }, ownPostgres: true });

afterEach(() => {
  app.faults.reset();
  app.gateway.reset();
});

async function deleteOneDevice() {
  const project = await app.newProject();
  const { ids } = await seedSilentFleet(app.pool, { projectId: project.id, devices: 1, heartbeats: 3 });
  const reply = await project.api.post("/admin/devices/bulk-delete", { device_ids: ids });
  expect(reply.status).toBe(200);
  const runId = reply.body.operation_id;
  await until(() => app.faults.sent.some(({ body }) => body.id === runId));
  return runId;
}

const purgeStatus = async (runId) =>
  (await app.sql("select status from purge_jobs where run_id = $1", [runId]))[0].status;
const purged = (runId) => until(async () => (await purgeStatus(runId)) === "completed");

test("accounts hold the scopes they were given, and can log in", async () => {
  const project = await app.newProject();
  const viewer = await app.newUser({ project, projectRole: "viewer" });
  const ingest = await app.newKey(project, ["ingest"]);
  expect((await project.api.post("/v1/register", { alias: "a" })).status).toBe(200);
  expect((await viewer.api.post("/v1/register", { alias: "b" })).status).toBe(403);
  expect((await viewer.api.get("/admin/devices")).body.total_count).toBe(1);
  expect((await ingest.api.get("/admin/devices")).status).toBe(403);
  const { username, password } = app.admin;
  const login = await app.client().post("/api/auth/login", { username, password });
  expect(login.body.user.role).toBe("SOFTWARE_ADMIN");
});

test("a seeded device's token works", async () => {
  const { ids, tokenOf } = await seedSilentFleet(app.pool, {
    projectId: app.admin.id,
    devices: 2,
    heartbeats: 0,
  });
  const reply = await app.client({ "X-Device-Token": tokenOf(ids[1]) }).post("/v1/heartbeat", {});
  expect(reply.status).toBe(200);
});

test("lost, failed and held messages do not arrive, and a released one does", async () => {
  const runs = {};
  for (const mode of ["lost", "failing", "held"] as const) {
    app.faults.queue = mode;
    runs[mode] = await deleteOneDevice();
  }
  await until(() => app.logs.some(({ event }) => event === "job.send.failed"));
  app.faults.queue = "normal";
  await purged(await deleteOneDevice());
  for (const runId of Object.values(runs)) expect(await purgeStatus(runId)).toBe("queued");

  await app.faults.release();
  await purged(runs.held);
  expect(app.faults.held).toEqual([]);
  expect(await purgeStatus(runs.lost)).toBe("queued");
});

test("a doubled message arrives twice", async () => {
  app.faults.queue = "held";
  const runId = await deleteOneDevice();
  const message = app.faults.held.find(({ body }) => body.id === runId);
  const firstTrip = async () => {
    const [trip] = await app.gateway.record(() => app.faults.release([message]).then(() => purged(runId)));
    return trip.statements[0].query;
  };
  const opening = await firstTrip();

  app.faults.queue = "doubled";
  let deliveries = 0;
  app.gateway.intercept(({ statements }) => {
    if (statements[0].query === opening && !statements[0].params.includes(runId)) deliveries++;
  });
  await purged(await deleteOneDevice());
  await until(() => deliveries >= 2);
});

test("KV calls are counted, and fail when told to", async () => {
  await app.restart();
  app.faults.kv = "failing";
  await app.client({ "X-Device-Token": `fsd_${"a".repeat(43)}` }).post("/v1/heartbeat", {});
  await until(() => app.logs.some(({ event }) => event === "revocation.cache.failed"));
  expect(app.faults.kvReads).toBeGreaterThan(0);

  app.faults.kv = "normal";
  await deleteOneDevice();
  await until(() => app.faults.kvWrites > 0);
});

test("the gateway probe counts, fails and holds round trips", async () => {
  const list = () => app.admin.api.get("/admin/devices");
  expect((await app.gateway.record(list)).length).toBeGreaterThan(0);
  const heal = app.gateway.fail();
  expect((await list()).status).toBe(503);
  heal();

  const hold = app.gateway.holdNext("api_keys");
  const pending = list();
  await hold.reached;
  expect((await list()).status).toBe(200);
  hold.release();
  expect((await pending).status).toBe(200);
});

test("the app outlives a crash of Postgres", async () => {
  await app.admin.api.post("/v1/register", { alias: "before-the-crash" });
  await app.restartPostgres();
  const reply = await app.admin.api.get("/admin/devices?query=before-the-crash");
  expect(reply.body.total_count).toBe(1);
});

test("a restart keeps the address and Durable Object storage", async () => {
  const { api } = await app.newProject();
  await api.post("/v1/register", { alias: "kept" });
  const { selection_id } = (await api.post("/admin/devices/selection", { filter: { query: "kept" } })).body;
  await app.restart();
  expect((await api.post("/admin/devices/bulk-delete", { selection_id })).status).toBe(200);
});
