import { eq, getTableColumns, sql } from "drizzle-orm";
import { transact } from "../../db/client.ts";
import { hasSqlState, SQLSTATE } from "../../db/errors.ts";
import { runs } from "../../db/schema/operations.ts";
import type { Services } from "../../platform/services.ts";
import type { EndStatus, RunKind, RunRow, RunWork } from "./kind.ts";
import { pauseRun, RunPaused } from "./pause.ts";
import { type IsCurrent, wake } from "./waiting.ts";

const { failures: _, ...rowColumns } = getTableColumns(runs);

export async function loadRun({ db }: Services, id: string): Promise<RunRow | undefined> {
  return (await db.select(rowColumns).from(runs).where(eq(runs.id, id)))[0];
}

export function findKind(
  kinds: readonly RunKind[],
  run: { resource: string; action: string },
): RunKind | undefined {
  return kinds.find(({ resource, action }) => resource === run.resource && action === run.action);
}

/** False, with nothing changed, if the run has ended or another consumer has taken that step. */
async function commit(
  services: Services,
  runId: string,
  step: number | null,
  work: RunWork,
): Promise<boolean> {
  let rows: never[];
  try {
    rows = await transact(services.db, [sql`select claim_run_step(${runId}, ${step})`, ...work.statements]);
  } catch (error) {
    if (hasSqlState(error, SQLSTATE.runMovedOn)) return false;
    throw error;
  }
  await work.afterCommit?.(rows);
  return true;
}

/** Waits for a step under way, so a cancelled run keeps exactly what it had done. False if it had ended. */
export async function endRun(
  services: Services,
  kind: RunKind,
  run: RunRow,
  status: EndStatus,
  error: string | null = null,
): Promise<boolean> {
  const { statements, afterCommit } = kind.close(services, run, status);
  const end = sql`
    update bulk_operation_runs set status = ${status}, error = ${error}, finished_at = now() where id = ${run.id}`;
  const ended = await commit(services, run.id, null, { statements: [end, ...statements], afterCommit });
  if (ended) {
    const { id: operation_id, resource, action } = run;
    services.log[status === "failed" ? "error" : "info"]("operation.ended", {
      operation_id,
      resource,
      action,
      status,
    });
  }
  return ended;
}

/** Takes a run's steps until it ends or the time is up. A request and the queue may both call it. */
export async function advanceRun(
  services: Services,
  kinds: readonly RunKind[],
  id: string,
  hasTime: () => boolean,
  isCurrent?: IsCurrent,
): Promise<"done" | "more"> {
  do {
    const run = await loadRun(services, id);
    if (run?.status !== "running" && run?.status !== "pending") return "done";
    const kind = findKind(kinds, run);
    if (!kind) throw new Error(`This release has no action ${run.resource}.${run.action}`);
    if (run.status === "pending") {
      if (await wake(services, kind, run, isCurrent)) continue;
      return "done";
    }
    const next = await kind.nextStep(services, run).catch((error) => {
      if (error instanceof RunPaused) return error;
      throw error;
    });
    if (next instanceof RunPaused) {
      await pauseRun(services, id, next);
      return "done";
    }
    if (typeof next === "string") {
      await endRun(services, kind, run, next);
      return "done";
    }
    if (!(await commit(services, id, run.step, next))) return "done";
  } while (hasTime());
  return "more";
}
