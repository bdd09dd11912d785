import { setTimeout as sleep } from "node:timers/promises";
import type { GatewayHook } from "./gateway.ts";

/** Neon's limiter for an endpoint: a bucket that each query draws on. Its proxy's defaults are 200 and 500. */
export function rateLimiter(perSecond: number, burst: number): GatewayHook {
  let left = burst;
  let filledAt = performance.now();
  return () => {
    const now = performance.now();
    left = Math.min(burst, left + ((now - filledAt) * perSecond) / 1000);
    filledAt = now;
    if (left < 1) return "rate-limit";
    left--;
    return undefined;
  };
}

/** A database that is asleep until `awake` settles. A query waits for it, and is refused after `patienceMs`. */
export function slowWakeUp(awake: Promise<unknown>, patienceMs: number): GatewayHook {
  return () =>
    Promise.race([awake.then(() => undefined), sleep(patienceMs, "asleep" as const, { ref: false })]);
}
