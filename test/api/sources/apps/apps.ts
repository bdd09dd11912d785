import { expect } from "vitest";
import type { Account, App, Client } from "../../../support/index.ts";

export const KINDS = ["logs", "traces", "sessions", "crashes"];

/** Calls the Worker as an app does: with a key that can only ingest. */
export async function sdkOf(app: App, project: Account) {
  return app.client({ "X-Api-Key": (await app.newKey(project, ["ingest"])).key });
}

/** Expects a 200 and returns its body. */
export async function accepted(reply: ReturnType<Client["post"]>) {
  const { status, body } = await reply;
  expect(status, JSON.stringify(body)).toBe(200);
  return body;
}

/** Registers a device that reports an open session with two screens, two logs, a trace and a crash. */
export async function useTheApp(sdk: Client, deviceId: string) {
  const { device } = await accepted(
    sdk.post("/api/devices", { deviceId, platform: "ios", model: "iPhone 15" }),
  );
  const from = { deviceId, sessionToken: `session-${crypto.randomUUID()}` };
  const { sessionId } = await accepted(sdk.post("/api/sessions", { ...from, entryScreen: "Home" }));
  await Promise.all(
    [
      sdk.patch("/api/sessions", { ...from, screenName: "Cart" }),
      sdk.post("/api/logs", [
        { ...from, message: "Cart opened", screenName: "Cart" },
        { ...from, message: "Payment declined", level: "error" },
      ]),
      sdk.post("/api/traces", {
        ...from,
        method: "GET",
        url: "https://api.example.com/cart",
        statusCode: 200,
      }),
      sdk.post("/api/crashes", { deviceId, message: "Index out of range", stackTrace: "at Cart.total" }),
    ].map(accepted),
  );
  return { id: device.id as string, sessionId, ...from };
}

export async function listOf(project: Account, kind: string, query = {}) {
  return (await accepted(project.api.get(`/admin/telemetry/${kind}?${new URLSearchParams(query)}`)))[kind];
}

export function detailOf(project: Account, kind: string, id: string) {
  return accepted(project.api.get(`/admin/telemetry/${kind}/${id}`));
}

/** By SQL, for sizes that the API would take too long over. Many share a received time, as a batch does. */
export function seedLogs(app: App, project: Account, count: number) {
  return app.sql(
    `insert into app_logs (id, project_id, message, received_at)
     select ($3 || lpad(to_hex($2::int - n), 12, '0'))::uuid, $1, 'line ' || n, now() - (n / 7) * interval '1 millisecond'
     from generate_series($2, 1, -1) n`,
    // Ids in order, since a million random ones make the index slow to fill.
    [project.id, count, crypto.randomUUID().slice(0, 24)],
  );
}

export function cleanUp(project: Account, type: string, options = {}) {
  return project.api.delete("/api/cleanup", { projectId: project.id, type, ...options });
}

export async function countsOf(project: Account) {
  const tallies = await accepted(project.api.get("/api/cleanup/counts"));
  return Object.fromEntries(Object.keys(tallies).map((type) => [type, tallies[type].count]));
}

/** A project of its own, with an app that reports to it. */
export async function newApp(app: App) {
  const project = await app.newProject();
  const sdk = await sdkOf(app, project);
  const register = async (deviceId: string, facts = {}) =>
    (await accepted(sdk.post("/api/devices", { deviceId, platform: "android", ...facts }))).device;
  return { project, sdk, register };
}

export const statusesOf = async (replies) => [
  ...new Set((await Promise.all(replies)).map(({ status }) => status)),
];
