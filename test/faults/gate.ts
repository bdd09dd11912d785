import { setTimeout as sleep } from "node:timers/promises";
import { until } from "../support/until.ts";
import type { Stage } from "./stage.ts";

/** Takes a lock of the test's own, to stop one of the Worker's statements half-way. */
export async function closeGate(stage: Stage, lock: string, params: unknown[]) {
  // A kill waits for the dead Worker's statements to end, so it must open the gate.
  const { workerBack } = stage;
  const gate = await until(() => stage.app.pool.connect());
  const pid = await gate
    .query("begin")
    .then(() => gate.query(lock, params))
    .then(() => gate.query("select pg_backend_pid() as pid"))
    .then(
      ({ rows }) => rows[0].pid,
      () => 0,
    );
  /** At depth 1 a session waits for the gate, and at depth 2 for one that does. */
  async function hasWaiter(depth: 1 | 2): Promise<boolean> {
    const first = "select pid from pg_stat_activity where $1 = any(pg_blocking_pids(pid))";
    const second = `select from pg_stat_activity where pg_blocking_pids(pid) && array(${first})`;
    return (await stage.sql(depth === 1 ? first : second, [pid])).length > 0;
  }
  return {
    hasWaiter,
    /** Gives whether `work` ended before it came to wait. */
    async isPassedBy(work: Promise<unknown>, depth: 1 | 2): Promise<boolean> {
      let ended = false;
      void Promise.allSettled([work]).then(() => (ended = true));
      while (!ended && stage.workerBack === workerBack && !(await hasWaiter(depth))) await sleep(15);
      return ended;
    },
    /** Ending the session opens it, also if Postgres has restarted under it. */
    open: () => gate.release(true),
  };
}
