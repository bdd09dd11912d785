import { DurableObject } from "cloudflare:workers";
import { Allowances, BURST_MS } from "../worker/platform/allowances.ts";

/** Counts in memory, since writing a row for each report would cost more than the report. */
export class Quota extends DurableObject {
  readonly #allowances = new Allowances();
  #awake: ReturnType<typeof setTimeout> | undefined;

  spend(name: string, share: number): number {
    const waitSeconds = this.#allowances.spend(name, share);
    if (waitSeconds > 0) {
      // An idle object is evicted, which would forgive the sender. A pending timer prevents that.
      clearTimeout(this.#awake);
      this.#awake = setTimeout(() => {}, BURST_MS + waitSeconds * 1000);
    }
    return waitSeconds;
  }
}
