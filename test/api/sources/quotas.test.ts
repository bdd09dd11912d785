import { expect, test } from "vitest";
import { startApp, useApp } from "../../support/index.ts";
import { enrol } from "../fleet.ts";

// Half of each may come at once, and one more is earned only every 15 seconds.
const app = useApp({
  settings: { DEVICE_REPORTS_PER_MINUTE: 4, INGEST_REQUESTS_PER_MINUTE: 4, INGEST_BYTES_PER_MINUTE: 100_000 },
});

/** Sends until the first refusal, which must be a 429 that says when to come back. Gives how many passed. */
async function untilRefused(send) {
  for (let passed = 0; passed < 10; passed++) {
    const { status, body, headers } = await send();
    if (status === 200) continue;
    expect([status, body.error]).toEqual([429, "RateLimited"]);
    expect(Number(headers.get("Retry-After"))).toBeGreaterThan(0);
    return passed;
  }
  throw new Error("Nothing was refused");
}

test.each([
  ["requests", "x", 3],
  ["bytes", "x".repeat(60_000), 1],
])("a key that passes its %s is refused, and no other key is", async (_, message, allowed) => {
  const project = await app.newProject();
  const [greedy, modest] = [await app.newKey(project, ["ingest"]), await app.newKey(project, ["ingest"])];
  const passed = await untilRefused(() => greedy.api.post("/api/logs", { message }));
  expect(passed).toBe(allowed);
  expect((await greedy.api.post("/api/crashes", { message })).status).toBe(429);
  expect((await modest.api.post("/api/logs", { message })).status).toBe(200);
  expect(await app.sql("select from app_logs where project_id = $1", [project.id])).toHaveLength(passed + 1);
});

test("a key that enrols has the same quota", async () => {
  const { api } = await app.newKey(app.admin, ["device_enroll"]);
  expect(await untilRefused(() => api.post("/v1/register", { alias: crypto.randomUUID() }))).toBe(3);
});

test("a body that declares no length counts too", async () => {
  const { key } = await app.newKey(app.admin, ["ingest"]);
  const send = async () => {
    const body = new Blob([JSON.stringify({ message: "x".repeat(60_000) })]).stream();
    return (
      await fetch(`${app.url}/api/logs`, {
        method: "POST",
        headers: { "X-Api-Key": key },
        body,
        duplex: "half",
      })
    ).status;
  };
  expect([await send(), await send()]).toEqual([200, 429]);
});

test.each([
  ["/v1/heartbeat", 2],
  ["/v1/apk-downloads", 2],
  ["/v1/heartbeat", 0],
])("a device that floods %s is refused without a query, with %i batchers", async (path, batchers) => {
  if (batchers === 0) await app.restart({ HEARTBEAT_BATCHERS: 0 });
  const project = await app.newProject();
  const [greedy, modest] = [await enrol(app, project), await enrol(app, project)];
  const send = ({ agent }) => agent.post(path, { package_name: "org.example.app" });
  expect((await send(modest)).status).toBe(200);
  const trips = await app.gateway.record(async () => expect(await untilRefused(() => send(greedy))).toBe(3));
  expect(trips).toHaveLength(3);
  expect((await send(modest)).status).toBe(200);
});

test("by default an agent's whole backlog passes, and a flood of large logs from one key does not", async () => {
  await using plain = await startApp({ faults: false });
  const { id, agent } = await enrol(plain, plain.admin);
  const backlog = Array.from({ length: 500 }, (_, n) => ({
    timestamp_utc: Date.now() - n * 600_000,
    battery: { pct: 100 - n / 10 },
  }));
  const replies = await Promise.all(backlog.map((report) => agent.post("/v1/heartbeat", report)));
  expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([200]));
  expect(await plain.sql("select from device_heartbeats")).toHaveLength(500);
  expect((await plain.admin.api.get(`/admin/devices/${id}`)).body.battery_pct).toBe(100);

  const report = JSON.stringify({ message: "x".repeat(4_000_000) });
  const flood = await Promise.all(
    Array.from({ length: 16 }, () => plain.admin.api.post("/api/logs", report)),
  );
  expect(flood.map(({ status }) => status)).toContain(429);
}, 60_000);
