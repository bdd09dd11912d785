import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { measureActivity } from "./activity.ts";
import { measureDeletes } from "./deletes.ts";
import { measureFilters } from "./filters.ts";
import { measureFirstLoad } from "./first-load.ts";
import { type Fleet, startFleet } from "./fleet.ts";
import { measureHistory } from "./history.ts";
import { measureIngest } from "./ingest.ts";
import { measureLists } from "./lists.ts";
import { measureMemory } from "./memory.ts";
import type { BenchOptions } from "./options.ts";
import { measurePolicyTargets } from "./policy-targets.ts";
import { asRow, type Finding, HEADER } from "./report.ts";
import { measureRevocation } from "./revocation.ts";
import { measureTrace } from "./trace.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    scale: { type: "string", default: "1" },
    latency: { type: "string", default: "0" },
    rounds: { type: "string", default: "3" },
  },
});

function wholeNumber(flag: keyof typeof values, least: number, most: number): number {
  const value = Number(values[flag]);
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new Error(`--${flag} takes a whole number from ${least} to ${most}.`);
}

const options: BenchOptions = {
  scale: wholeNumber("scale", 1, 10),
  latencyMs: wholeNumber("latency", 0, 1000),
  rounds: wholeNumber("rounds", 1, 100),
};

await using running = new AsyncDisposableStack();
let fleet: Fleet | undefined;

/** These share one seeded fleet. */
const onFleet =
  (measure: (fleet: Fleet, options: BenchOptions) => Promise<Finding[]>) => async (): Promise<Finding[]> => {
    fleet ??= running.use(await startFleet(options));
    return measure(fleet, options);
  };

const SUITES: Record<string, () => Promise<Finding[]>> = {
  revocation: () => measureRevocation(options),
  policies: measurePolicyTargets,
  deletes: onFleet(measureDeletes),
  ingest: () => measureIngest(options),
  history: () => measureHistory(options),
  activity: () => measureActivity(options),
  trace: measureTrace,
  lists: onFleet(measureLists),
  filters: () => measureFilters(options),
  console: onFleet(measureFirstLoad),
  memory: () => measureMemory(options),
};

const chosen = (positionals.length > 0 ? positionals : Object.keys(SUITES)).map((name) => {
  if (!SUITES[name])
    throw new Error(`There is no suite ${name}. Name any of ${Object.keys(SUITES).join(", ")}.`);
  return SUITES[name];
});

const machine = `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`;
console.log(`${machine}\n${JSON.stringify(options)}\n\n${HEADER}`);
for (const suite of chosen) {
  for (const finding of await suite()) {
    console.log(asRow(finding));
    if (finding.met === false) process.exitCode = 1;
  }
}
