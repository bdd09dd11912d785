import { setTimeout as sleep } from "node:timers/promises";
import type { DeviceKind } from "../../worker/contract/fleet/values.ts";
import { closeGate } from "./gate.ts";
import { type Device, type Row, same } from "./model.ts";
import { type Turn, together } from "./turn.ts";

const SLOWEST_REPORT_MS = 30_000;

interface Report {
  table: string;
  path: string;
  body: (mark: number, device: Device) => object;
}

const heartbeat: Report = {
  table: "device_heartbeats",
  path: "/v1/heartbeat",
  body: (mark) => ({ system: { uptime_seconds: mark } }),
};
const download: Report = {
  table: "apk_download_events",
  path: "/v1/apk-downloads",
  body: (bytes) => ({ package_name: "com.example.app", bytes }),
};
const uplink: Report = {
  table: "lorawan_frames",
  path: "/ingest?event=up",
  body: (fCnt, { credential: devEui }) => ({
    deduplicationId: crypto.randomUUID(),
    deviceInfo: { devEui },
    fCnt,
  }),
};
/** Every other one names only its session. */
const fromApp = (kind: string): Report => ({
  table: `app_${kind}`,
  path: `/api/${kind}`,
  body: (mark, { credential, session }) => ({
    ...(session && mark % 2 ? { sessionToken: session } : { deviceId: credential }),
    ...(kind === "traces" ? { method: "GET", url: "/", duration: mark } : { message: String(mark) }),
  }),
});
const session: Report = {
  table: "app_sessions",
  path: "/api/sessions",
  body: (mark, { credential }) => ({
    deviceId: credential,
    sessionToken: `session-${mark}`,
    appVersion: mark,
  }),
};

const REPORTS: Record<DeviceKind, Report[]> = {
  android: [heartbeat, heartbeat, heartbeat, heartbeat, download],
  lorawan: [uplink],
  app: [fromApp("logs"), fromApp("crashes"), fromApp("traces"), session],
};

/** Sends one report, once: like a real agent, it does not repeat one that got no answer. */
async function report(turn: Turn, device: Device, mark = turn.stage.newMark()): Promise<void> {
  const { stage, project, random } = turn;
  const { table, path, body } = random.pick(REPORTS[device.kind]);
  const wasGone = device.deletedBy !== undefined;
  const row: Row = { table, device, state: wasGone ? "refused" : "unsure" };
  project.rows.set(mark, row);
  const client =
    device.kind === "android"
      ? stage.app.client({ "X-Device-Token": device.credential })
      : project.account.api;
  const what = `${device.name} sends ${path} ${mark}`;
  const reply = await stage.attempt(
    what,
    (signal) => client.post(path, body(mark, device), { signal }),
    table === heartbeat.table ? String(mark) : undefined,
  );
  if (!reply) return;
  if (reply.status === 200 && !wasGone) {
    row.state = "stored";
    if (table === session.table) device.session = `session-${mark}`;
    return;
  }
  row.state = "refused";
  const refusal = { status: device.kind === "lorawan" ? 202 : 410, reason: "device_deleted" };
  const rule = wasGone ? "gone at the 200" : "every request is served";
  same(rule, what, { status: reply.status, reason: reply.body.reason }, refusal);
  stage.afterRound.push(async () =>
    same("no bystander lost", `${what} was refused. Is it deleted?`, device.deletedBy !== undefined, true),
  );
}

/** Reports from these devices, spread over the time that an admin's request takes. */
export function chatter(turn: Turn, devices: Device[]): Promise<void> {
  return together(
    devices.map(async (device) => {
      const random = turn.random.fork();
      await sleep(random.between(0, 40));
      await report({ ...turn, random }, device);
    }),
  );
}

/**
 * Stops a report after it has found its device and before it has written, and runs `remove` meanwhile.
 *
 * An ordinary race cannot show a missing lock. A report that is further on holds its status row, which
 * also keeps the delete waiting; one that waits for that row commits long before the purge looks. Only
 * here is the device's lock all that stops the delete, so if it does get by, its purge is let finish.
 */
export async function behindSlowReport(
  turn: Turn,
  device: Device,
  remove: () => Promise<void>,
): Promise<void> {
  const { stage } = turn;
  const mark = stage.newMark();
  const gate = await closeGate(stage, "select pg_advisory_lock(0, $1)", [mark]);
  const slow = report({ ...turn, random: turn.random.fork() }, device, mark);
  const isStopped = !(await gate.isPassedBy(slow, 1));
  const removing = remove();
  if ((await gate.isPassedBy(removing, 2)) && isStopped && device.deletedBy?.purge === "wanted") {
    const isOpen = "select from purge_jobs where run_id = $1 and status <> 'completed'";
    const deadline = performance.now() + SLOWEST_REPORT_MS;
    while (performance.now() < deadline && (await gate.hasWaiter(1))) {
      if ((await stage.sql(isOpen, [device.deletedBy.id])).length === 0) break;
      // The purge's message may be lost. A tick is not awaited, since retention waits for the report.
      if (stage.ticksDue === 0) void stage.cron();
      await sleep(100);
    }
  }
  gate.open();
  await together([slow, removing]);
}
