import type { Admission } from "../../../../contract/sources/android/batch.ts";
import { Allowances } from "../../../../platform/allowances.ts";
import type { Settings } from "../../../../platform/settings.ts";

const WINDOW_MS = 10_000;
/** The usual number is an average over about this many windows. */
const REMEMBERED_WINDOWS = 60;
const SMALLEST_WAVE_DEVICES = 25;
const WAVE_FACTOR = 3;

/** Counts heartbeats as they arrive, in memory, so that it costs them no round trip. */
export class Door {
  readonly #allowances = new Allowances();
  readonly #seen = new Set<string>();
  #windowStart = 0;
  #usual = 0;

  admit(tokenHash: string, { DEVICE_REPORTS_PER_MINUTE }: Settings): Admission {
    const windows = Math.floor((Date.now() - this.#windowStart) / WINDOW_MS);
    if (windows > 0) {
      this.#usual =
        (this.#usual + this.#seen.size / REMEMBERED_WINDOWS) * (1 - 1 / REMEMBERED_WINDOWS) ** windows;
      this.#seen.clear();
      this.#windowStart = Date.now();
    }
    this.#seen.add(tokenHash);
    return {
      waitSeconds: this.#allowances.spend(tokenHash, 1 / DEVICE_REPORTS_PER_MINUTE),
      inWave: this.#seen.size > Math.max(SMALLEST_WAVE_DEVICES, WAVE_FACTOR * this.#usual),
    };
  }
}
