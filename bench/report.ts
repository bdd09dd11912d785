export interface Finding {
  work: string;
  measured: string;
  baseline?: string;
  ratio?: string;
  /** Absent for a figure that is only reported. */
  target?: string;
  met?: boolean;
}

/** The nearest-rank percentile; `share` runs from 0 to 1. */
export function percentile(values: readonly number[], share: number): number {
  const found = values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(values.length * share) - 1)];
  if (found === undefined) throw new Error("Nothing was measured.");
  return found;
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

export function figure(value: number, unit: string): string {
  return `${value.toLocaleString("en-US", { maximumFractionDigits: value < 100 ? 1 : 0 })} ${unit}`;
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** Two figures, of which ours may be `most` times the baseline's. */
export function ratioOf(work: string, ours: number, baseline: number, unit: string, most: number): Finding {
  return {
    work,
    measured: figure(ours, unit),
    baseline: figure(baseline, unit),
    ratio: `${(ours / baseline).toFixed(2)}×`,
    target: `at most ${most}×`,
    met: ours <= most * baseline,
  };
}

/** The same for the medians of two series of times. */
export function timeRatio(
  work: string,
  ours: readonly number[],
  baseline: readonly number[],
  most: number,
): Finding {
  return ratioOf(work, median(ours), median(baseline), "ms", most);
}

export const HEADER =
  "| Work | Measured | Baseline | Ratio | Target | Result |\n| --- | --- | --- | --- | --- | --- |";

export function asRow({ work, measured, baseline = "", ratio = "", target = "", met }: Finding): string {
  return `| ${work} | ${measured} | ${baseline} | ${ratio} | ${target} | ${met === undefined ? "" : met ? "met" : "MISSED"} |`;
}
