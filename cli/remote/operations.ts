import { setTimeout as sleep } from "node:timers/promises";
import type { Run } from "../../worker/contract/activity/runs.ts";
import { CliError, errorMessage } from "../errors.ts";
import { Progress } from "../progress.ts";
import type { Api } from "./api.ts";

const FIRST_POLL_MS = 100;
const SLOWEST_POLL_MS = 1000;

export function operationPath(id: string, part: string): string {
  return `/api/bulk-operations/${encodeURIComponent(id)}/${part}`;
}

export function totalRows(rows: Record<string, number> = {}): number {
  return Object.values(rows).reduce((sum, count) => sum + count, 0);
}

export interface Wait {
  /** Follow the purge too, and not only the delete. */
  forPurge: boolean;
  /** From the preview, for the bar. */
  expectedRows: number;
  timeoutSeconds: number;
}

/** A purge waits for its export, and would wait for ever for one that has failed. */
async function requireLiveExport(api: Api, run: Run): Promise<void> {
  const { status, error } = await api.json<{ status: string; error: string | null }>(
    operationPath(run.id, "export"),
  );
  if (status === "failed") throw new CliError(`Its export failed, so the purge has not begun: ${error}`);
}

/** Gives the run as it stands when it has ended, well or badly. */
export async function followDelete(api: Api, started: Run, wait: Wait): Promise<Run> {
  const deadline = performance.now() + 1000 * wait.timeoutSeconds;
  using progress = new Progress();
  let run = started;
  try {
    for (let pollMs = FIRST_POLL_MS; ; pollMs = Math.min(2 * pollMs, SLOWEST_POLL_MS)) {
      const purge = wait.forPurge ? run.purge : undefined;
      if (run.status === "running") progress.show("Deleting devices", run.processed_items, run.total_items);
      else if (purge && ["waiting", "queued", "running"].includes(purge.status)) {
        if (purge.status === "waiting" && run.params.export) await requireLiveExport(api, run);
        progress.show("Purging history", totalRows(purge.rows_deleted), wait.expectedRows);
      } else return run;
      if (performance.now() > deadline) throw new CliError(`It goes on, but --timeout has passed.`);
      await sleep(pollMs);
      run = await api.json<Run>(operationPath(run.id, "status"));
    }
  } catch (error) {
    throw new CliError(
      `Stopped following operation ${run.id}, which has deleted ${run.succeeded} so far. ${errorMessage(error)}`,
    );
  }
}
