import type { Dispatch } from "../../fleet/devices.ts";

/** An agent may report the outcome `cancelled` too, but only of a command that it was handed. */
export function wasCancelled({ status, outcome, delivered_at }: Dispatch): boolean {
  return status === "closed" && outcome === "cancelled" && delivered_at === null;
}
