import { setTimeout as sleep } from "node:timers/promises";
import { signIn } from "../support/accounts.ts";
import { type App, startApp } from "../support/app.ts";
import { prepare, unplayed } from "./actions.ts";
import { checkCounters } from "./check-counters.ts";
import { checkRows } from "./check-rows.ts";
import { CLEANUP_TRANSACTION_ROWS } from "./cleanups.ts";
import { BATCHERS } from "./fault-kinds.ts";
import { Injector } from "./injector.ts";
import { Project } from "./model.ts";
import { Random } from "./random.ts";
import { addRules } from "./rules.ts";
import { Stage } from "./stage.ts";
import { together } from "./turn.ts";
import { installWitness, RETENTION_DAYS } from "./witness.ts";

const SETTINGS = {
  APPROVER_MIN_AGE_SECONDS: 0,
  DELETE_RATE_PER_MINUTE: 100_000,
  SELECTION_TTL_SECONDS: 86_400,
  HEARTBEAT_RETENTION_DAYS: RETENTION_DAYS,
  HEARTBEAT_BATCHERS: BATCHERS,
  CLEANUP_TRANSACTION_ROWS,
  // Every few rows are a step and a message of their own, and each cron tick competes for every job.
  PURGE_CHUNK_ROWS: 3,
  JOB_BUDGET_MS: 0,
  JOB_STALL_SECONDS: 0,
  JOB_RETRY_SECONDS: 1,
};
const ROUNDS_BETWEEN_COUNTS = 20;
/** Rounds beyond one for each fault. A kind that has not fired by then never will. */
const SPARE_ROUNDS = 100;

export interface Plan {
  seed: number;
  /** The run ends once this many have fired, every kind is among them, and every action has been played. */
  faults: number;
  /** The only actions and kinds of fault to use, for a run that is meant to fail. */
  only?: string[];
  /** Gets the app before the first round, to break it. */
  sabotage?: (app: App) => unknown;
  onProgress?: (line: string) => void;
}

export interface Outcome {
  rounds: number;
  fired: Record<string, number>;
  firedAt: Record<string, number>;
  work: Record<string, number>;
}

async function newProject(stage: Stage, name: string): Promise<Project> {
  const account = await stage.app.newProject();
  const colleague = await stage.app.newUser({ project: account, projectRole: "owner" });
  // A key cannot approve.
  const project = new Project(name, account, { ...colleague, api: await signIn(stage.app, colleague) });
  await addRules(stage, project);
  return project;
}

async function play(stage: Stage, injector: Injector, plan: Plan): Promise<void> {
  const random = new Random(`${plan.seed} work`);
  const a = await newProject(stage, "A");
  const b = await newProject(stage, "B");
  const projects = [a, b];
  const pairs = [
    { project: a, other: b },
    { project: b, other: a },
  ];
  const missing = () => [...injector.neverFired, ...injector.neverMet, ...unplayed(stage.work)];

  for (let isOver = false; !isOver; ) {
    stage.round++;
    const turns = [];
    const start = { stage, startedAt: new Date(), firstMark: stage.newMark() };
    for (const pair of pairs)
      turns.push(await prepare({ ...start, ...pair, random: random.fork() }, plan.only));
    injector.startRound();
    await together([...turns.map((turn) => turn()), ...(random.chance(15) ? [stage.cron()] : [])]);
    await injector.endRound();
    stage.disturbed = false;
    stage.checkLog();
    for (const task of stage.afterRound.splice(0)) await task();
    await checkRows(stage, projects);

    const isEnough = injector.total >= plan.faults && missing().length === 0;
    isOver = isEnough || stage.round >= plan.faults + SPARE_ROUNDS;
    if (!isOver && stage.round % ROUNDS_BETWEEN_COUNTS !== 0) continue;
    await injector.endRound({ all: true });
    await stage.drain(projects.map(({ account }) => account.id));
    await stage.catchUp();
    await checkRows(stage, projects);
    for (const { project, other } of pairs) await checkCounters(stage, project, other);
    const awaited = missing().length > 0 ? `; yet to happen: ${missing().join(", ")}` : "";
    plan.onProgress?.(`round ${stage.round}: ${injector.total} faults, all checks pass${awaited}`);
  }
  if (missing().length > 0) throw new Error(`Never happened: ${missing().join(", ")}.`);
  if (injector.total < plan.faults) throw new Error(`Only ${injector.total} faults fired.`);
  for (const { devices, deleted, runs } of projects) {
    stage.tally("devices enrolled", devices.length);
    stage.tally("devices deleted", deleted.length);
    stage.tally("runs checked", runs.length);
  }
}

/** Throws if a promise is broken. The error has the seed and the last steps, and the violation as its cause. */
export async function runModel(plan: Plan): Promise<Outcome> {
  await using app = await startApp({ ownPostgres: true, packs: true, settings: SETTINGS });
  await installWitness(app);
  await plan.sabotage?.(app);
  const stage = new Stage(app);
  const injector = new Injector(stage, new Random(`${plan.seed} faults`), plan.only);
  const ended = new AbortController();
  try {
    await Promise.race([play(stage, injector, plan), stage.watch(ended.signal)]);
  } catch (cause) {
    const lines = [
      `Seed ${plan.seed}, round ${stage.round}: ${(cause as Error).message}`,
      "The last steps:",
      ...stage.steps,
      "The Worker's last errors:",
      ...stage.errors,
      ...app.logs.filter(({ level }) => level === "error").map((line) => JSON.stringify(line)),
    ];
    // A restart that is under way would otherwise outlive the app.
    await Promise.race([
      injector.endRound({ all: true }).catch(() => {}),
      sleep(20_000, null, { ref: false }),
    ]);
    throw new Error(lines.join("\n"), { cause });
  } finally {
    ended.abort();
  }
  return { rounds: stage.round, fired: injector.fired, firedAt: injector.firedAt, work: stage.work };
}

export function summarize({ rounds, fired, firedAt, work }: Outcome): string {
  const table = (title: string, counts: Record<string, number>) => [
    title,
    ...Object.entries(counts).map(([name, count]) => `${String(count).padStart(7)}  ${name}`),
  ];
  const total = Object.values(fired).reduce((sum, count) => sum + count);
  return [
    ...table("Faults that fired", fired),
    ...table("The writes that they struck at", firedAt),
    ...table("Work", work),
    `${total} faults in ${rounds} rounds: no orphan row, no bystander lost, exact counters.`,
  ].join("\n");
}
