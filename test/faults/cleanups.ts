import { amidReports } from "./deletes.ts";
import { Erasure } from "./erasures.ts";
import { HISTORY_TABLES, idsOf, same, TELEMETRY_TABLES } from "./model.ts";
import { chatter } from "./reports.ts";
import { ask, cancelSoon, endOf, namesOf, type Turn } from "./turn.ts";

/** Small enough that some cleanups fit in one transaction and some answer 202. */
export const CLEANUP_TRANSACTION_ROWS = 5;

async function cleanUp(turn: Turn, type: string): Promise<void> {
  const { stage, project, random } = turn;
  const { api, id: projectId } = project.account;
  const key = crypto.randomUUID();
  const what = `${project.name} cleans up ${type}`;
  const send = () =>
    stage.insist(
      what,
      (signal) =>
        api.delete("/api/cleanup", { projectId, type }, { headers: { "Idempotency-Key": key }, signal }),
      key,
    );
  const tables = TELEMETRY_TABLES.filter((table) => type === "all" || table === `app_${type}`);
  const erasure = new Erasure(turn, { tables });

  async function erase(): Promise<void> {
    let reply = await send();
    erasure.lateFrom = stage.newMark();
    stage.tally(reply.status === 202 ? "cleanups in steps" : "cleanups answered at once");
    if (reply.status === 202) {
      await stage.drain([projectId]);
      reply = await send();
    }
    same("every request is served", `${what}: ${reply.body.message}`, reply.status, 200);
    const { operation_id, deletedCount, skipped } = reply.body;
    erasure.settle(project.cleanUp(operation_id, type), { succeeded: deletedCount, skipped });
  }
  if (type === "all" || type === "devices") return amidReports(turn, project.live, erase);
  return random.chance(60) ? erasure.racingHold(erase) : erase();
}

export const cleanUpDevices = (turn: Turn) => cleanUp(turn, "devices");
export const cleanUpAll = (turn: Turn) => cleanUp(turn, "all");
export const cleanUpTelemetry = (turn: Turn) =>
  cleanUp(turn, turn.random.pick(["logs", "crashes", "traces", "sessions"]));

async function eraseHistory(turn: Turn, meanwhile?: "hold" | "cancel"): Promise<void> {
  const { stage, project, random } = turn;
  const devices = random.chance(50) ? random.sample(project.live, 4) : undefined;
  const tables = random.chance(50) ? HISTORY_TABLES : random.sample(HISTORY_TABLES, 4);
  const erasure = new Erasure(turn, { tables, devices });
  const what = `deletes ${tables} of ${devices ? namesOf(devices) : "the project"}`;
  const request = { tables, to: "2999-01-01", device_ids: devices && idsOf(devices) };

  async function erase(): Promise<void> {
    const { status, body } = await ask(turn, what, "/api/cleanup/history", request, {
      key: crypto.randomUUID(),
    });
    same("every request is served", `${what}: ${body.message}`, status, 202);
    erasure.lateFrom = stage.newMark();
    const reports = chatter(turn, random.sample(devices ?? project.live, 2));
    const [shown] = await Promise.all([
      (meanwhile === "cancel" ? cancelSoon : endOf)(turn, body.id),
      reports,
    ]);
    erasure.settle(project.eraseHistory(shown), shown);
  }
  return meanwhile === "hold" ? erasure.racingHold(erase) : erase();
}

export const deleteHistory = (turn: Turn) => eraseHistory(turn);
export const holdInHistoryDelete = (turn: Turn) => eraseHistory(turn, "hold");
export const cancelHistoryDelete = (turn: Turn) => eraseHistory(turn, "cancel");
