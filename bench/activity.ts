import { buffersOf, seedRuns } from "../test/api/activity/past.ts";
import { type Account, type App, startApp } from "../test/support/index.ts";
import type { BenchOptions } from "./options.ts";
import { type Finding, timed, timeRatio } from "./report.ts";

const FEW_RUNS = 100;
const MANY_RUNS = 100_000;
const REQUESTS = 31;

/** /metrics, and what the Overview asks for that could depend on runs. */
const POLLS = [
  "/metrics",
  "/admin/overview",
  "/api/cleanup/rules",
  ...["state=active", "state=failed", "resource=devices"].map(
    (filter) => `/api/bulk-operations?limit=5&${filter}`,
  ),
];
/** Asked by a small project whose entries lie behind all those of the large one, which match too. */
const SEARCHES = [
  "event=device.hard_delete.completed",
  "actor=admin",
  "from=2020-01-01",
  "device=past-1",
].map((filter) => `/admin/audit?${filter}`);

interface Subject {
  app: App;
  small: Account;
}

async function withRuns(app: App, runs: number, { latencyMs }: BenchOptions): Promise<Subject> {
  const small = await app.newProject();
  await seedRuns(app, { ...app.admin, id: small.id }, FEW_RUNS);
  await seedRuns(app, app.admin, runs);
  await app.sql("vacuum analyze");
  app.gateway.latencyMs = latencyMs;
  return { app, small };
}

async function compare(subjects: Subject[], path: string): Promise<Finding> {
  const sides = subjects.map(({ app, small }) => {
    const { api } = SEARCHES.includes(path) ? small : app.admin;
    return { app, api, times: [] as number[] };
  });
  for (let request = 0; request < REQUESTS; request++) {
    for (const { api, times } of sides) {
      times.push(
        await timed(async () => {
          const { status } = await api.get(path);
          if (status !== 200) throw new Error(`${path} answered ${status}`);
        }),
      );
    }
  }
  const buffers: number[] = [];
  for (const { app, api } of sides) buffers.push(await buffersOf(app, api, path));
  const [many = [], few = []] = sides.map(({ times }) => times);
  return timeRatio(`\`${path}\`, ${buffers.join(" pages read against ")}`, many, few, 2);
}

/** Each request after 100,000 runs, against the same in a database with 100. */
export async function measureActivity(options: BenchOptions): Promise<Finding[]> {
  await using large = await startApp({ faults: false });
  await using young = await startApp({ faults: false });
  const subjects = [
    await withRuns(large, MANY_RUNS * options.scale, options),
    await withRuns(young, FEW_RUNS, options),
  ];
  const findings: Finding[] = [];
  for (const path of [...POLLS, ...SEARCHES]) findings.push(await compare(subjects, path));
  return findings;
}
