const MINUTE_MS = 60_000;
/** Half of a minute's allowance may come at once. */
export const BURST_MS = 30_000;

/** A leaky bucket for each name, in memory. It holds the time until which that name has used up its allowance. */
export class Allowances {
  readonly #usedUntil = new Map<string, number>();
  #sweptAt = 0;

  /** Spends that share of a minute's allowance and returns 0, or returns the seconds until it could. */
  spend(name: string, share: number): number {
    const now = Date.now();
    if (now - this.#sweptAt > BURST_MS) this.#sweep(now);
    const usedUntil = Math.max(now, this.#usedUntil.get(name) ?? 0);
    // The request that fills the bucket may overfill it, so that none is too large ever to pass.
    const excessMs = usedUntil - now - BURST_MS;
    if (excessMs >= 0) return Math.floor(excessMs / 1000) + 1;
    this.#usedUntil.set(name, usedUntil + share * MINUTE_MS);
    return 0;
  }

  #sweep(now: number): void {
    this.#sweptAt = now;
    for (const [name, usedUntil] of this.#usedUntil) if (usedUntil <= now) this.#usedUntil.delete(name);
  }
}
