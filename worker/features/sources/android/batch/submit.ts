import { NeonDbError } from "@neondatabase/serverless";
import type { Admission, BatchResult, Report } from "../../../../contract/sources/android/batch.ts";
import { onlyRow } from "../../../../db/client.ts";
import { describeError } from "../../../../platform/log.ts";
import { deviceOverQuota } from "../../../../platform/quotas.ts";
import type { Services } from "../../../../platform/services.ts";
import { TOKEN_REFUSALS } from "../../../fleet/tokens/device-token.ts";
import { Door } from "./door.ts";
import { storeHeartbeats } from "./store.ts";

/** A batcher that has not answered by then counts as lost. */
export const BATCHER_PATIENCE_MS = 10_000;

/** For heartbeats that pass no batcher. It sees only this isolate's. */
const ownDoor = new Door();

async function askBatcher(
  { env, settings, log }: Services,
  report: Report,
): Promise<(Admission & BatchResult) | undefined> {
  if (settings.HEARTBEAT_BATCHERS === 0) return undefined;
  const shard = Number.parseInt(report.token_hash.slice(0, 6), 16) % settings.HEARTBEAT_BATCHERS;
  const { promise: silence, reject } = Promise.withResolvers<never>();
  const timer = setTimeout(
    () => reject(new Error(`No answer in ${BATCHER_PATIENCE_MS} ms`)),
    BATCHER_PATIENCE_MS,
  );
  try {
    return await Promise.race([env.BATCHERS.getByName(String(shard)).submit(report), silence]);
  } catch (error) {
    log.warn("heartbeat.batcher.lost", { batcher: shard, error: describeError(error) });
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

/** Resolves once the report is committed, with others if a batcher took it and alone otherwise. */
export async function submitHeartbeat(
  services: Services,
  report: Report,
): Promise<{ dispatches: string | null; inWave: boolean }> {
  const answer: Admission & BatchResult =
    (await askBatcher(services, report)) ?? ownDoor.admit(report.token_hash, services.settings);
  if (answer.waitSeconds > 0) throw deviceOverQuota(services.settings, answer.waitSeconds);
  // Trying alone would multiply the queries just when the database can take none.
  if (answer.databaseAway) throw new NeonDbError(answer.databaseAway);

  const { outcome, dispatches } =
    answer.stored && answer.stored.outcome !== "live"
      ? answer.stored
      : onlyRow(await storeHeartbeats(services, [report], { wait: true }));
  if (outcome === "stored") return { dispatches, inWave: answer.inWave };
  throw outcome === "live" ? new Error("The device has no status row") : TOKEN_REFUSALS[outcome]();
}
