import { setTimeout as sleep } from "node:timers/promises";
import { type Device, type Project, same } from "./model.ts";
import type { Random } from "./random.ts";
import type { Stage } from "./stage.ts";

/** One project's part in a round. An admin does one thing, while its devices report. */
export interface Turn {
  stage: Stage;
  project: Project;
  /** Another project, whose ids must mean nothing here. */
  other: Project;
  random: Random;
  /** Every report of the round has a later time and a higher mark. */
  startedAt: Date;
  firstMark: number;
}

export const SITES = ["north", "south", "dock"];

export function namesOf(devices: Device[]): string {
  return devices.map(({ name }) => name).join(" ");
}

/** A POST that is repeated until it is answered. */
export function ask(
  { stage, project }: Turn,
  what: string,
  path: string,
  body?: object,
  { key = "", by = project.account } = {},
) {
  const headers: Record<string, string> = key ? { "Idempotency-Key": key } : {};
  const send = (signal: AbortSignal) => by.api.post(path, body, { headers, signal });
  return stage.insist(`${project.name} ${what}`, send, key);
}

/** Waits for a run's end, and gives it as the API shows it. Its purge may go on. */
export async function endOf({ stage, project }: Turn, runId: string) {
  await stage.drain([project.account.id], runId);
  const path = `/api/bulk-operations/${runId}/status`;
  const { body } = await stage.insist(`${project.name} looks at its run`, (signal) =>
    project.account.api.get(path, undefined, { signal }),
  );
  return body;
}

/** The same, after a colleague has tried to cancel it. From a cancel's 200 on, its counts must stand. */
export async function cancelSoon(turn: Turn, runId: string) {
  const { stage, project, random } = turn;
  await sleep(random.between(0, 60));
  const path = `/api/bulk-operations/${runId}/cancel`;
  const { status, body } = await ask(turn, "cancels", path, undefined, { by: project.colleague });
  const shown = await endOf(turn, runId);
  same(
    "every request is served",
    `A cancel of a ${shown.status} run`,
    status,
    shown.status === "cancelled" ? 200 : 409,
  );
  if (status !== 200) return shown;
  stage.tally("runs cancelled in time");
  same("exact counts", "A run after its cancel", shown.processed_items, body.processed_items);
  return shown;
}

/** Lets every task end before it throws, so that none is left running behind a failure. */
export async function together(tasks: Promise<unknown>[]): Promise<void> {
  for (const result of await Promise.allSettled(tasks)) if (result.status === "rejected") throw result.reason;
}
