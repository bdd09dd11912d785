import { describeError } from "../platform/log.ts";
import type { Services } from "../platform/services.ts";

export interface CronTask {
  name: string;
  run: (services: Services) => Promise<unknown>;
  /** Runs before the sweeps and all other tasks. */
  first?: boolean;
}

/** A failing task must not hold back the others, but the tick is still reported as failed. */
export async function runCron(services: Services, tasks: readonly CronTask[]): Promise<void> {
  const failed: string[] = [];
  for (const task of tasks) {
    try {
      await task.run(services);
    } catch (error) {
      services.log.error("cron.task.failed", { task: task.name, error: describeError(error) });
      failed.push(task.name);
    }
  }
  if (failed.length > 0) throw new Error(`Cron tasks failed: ${failed.join(", ")}`);
}
