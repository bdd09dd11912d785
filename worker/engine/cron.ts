import { describeError } from "../platform/log.ts";
import type { Services } from "../platform/services.ts";

/** Leaves some of the tasks that follow to a later tick. */
export type HoldBack = (tasks: "deleting" | "all") => void;

export interface CronTask {
  name: string;
  run: (services: Services, holdBack: HoldBack) => Promise<unknown>;
  /** Runs before the sweeps and all other tasks. */
  first?: boolean;
  /** It may start a delete. */
  deletes?: boolean;
}

/** A failing task does not stop the others, but the tick is still reported as failed. */
export async function runCron(services: Services, tasks: readonly CronTask[]): Promise<void> {
  const failed: string[] = [];
  const held = new Set<string>();
  for (const task of tasks) {
    if (held.has("all") || (task.deletes && held.has("deleting"))) continue;
    try {
      await task.run(services, (which) => held.add(which));
    } catch (error) {
      services.log.error("cron.task.failed", { task: task.name, error: describeError(error) });
      failed.push(task.name);
    }
  }
  if (failed.length > 0) throw new Error(`Cron tasks failed: ${failed.join(", ")}`);
}
