export interface BenchOptions {
  /** 1 is 100,000 devices, or for history 2,500 with a month of heartbeats. */
  scale: number;
  /** Added to each database round trip. */
  latencyMs: number;
  rounds: number;
}
