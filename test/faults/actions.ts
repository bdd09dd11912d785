import { checkRows } from "./check-rows.ts";
import * as cleanups from "./cleanups.ts";
import * as contests from "./contests.ts";
import * as deletes from "./deletes.ts";
import { enrol } from "./enrolment.ts";
import { chatter } from "./reports.ts";
import * as rules from "./rules.ts";
import { type Turn, together } from "./turn.ts";
import * as waits from "./waits.ts";

const SMALLEST_FLEET = 4;

interface Action {
  weight: number;
  play: (turn: Turn) => Promise<void>;
  /** Runs before the round, with no fault in wait. */
  prepare?: (turn: Turn) => Promise<void>;
}

/** An earlier purge may still be unlinking rows, which would leave it open whether they are the project's to erase. */
async function endEarlierWork({ stage, project, other }: Turn): Promise<void> {
  await stage.drain([project.account.id]);
  await checkRows(stage, [project, other]);
}

const erasing = (play: Action["play"]): Action => ({ weight: 1, play, prepare: endEarlierWork });

const ACTIONS: Record<string, Action> = {
  enrolments: { weight: 2, play: enrol },
  selections: { weight: 2, play: deletes.select },
  "holds and releases": { weight: 3, play: deletes.holdOrRelease },
  "deletes by ids": { weight: 3, play: deletes.deleteByIds },
  "deletes behind a heartbeat": { weight: 1, play: deletes.deleteBehindHeartbeat },
  "deletes by selection": { weight: 2, play: deletes.deleteBySelection },
  "deletes by DevEUI": { weight: 1, play: deletes.deleteByDevEui },
  "purges of kept history": { weight: 1, play: deletes.purgeKeptHistory },
  "large deletes": { weight: 1, play: contests.deleteMany },
  "large deletes with a cancel": { weight: 1, play: contests.cancelLargeDelete },
  "deletes that spare check-ins": { weight: 1, play: contests.deleteUnlessCheckedIn },
  "deletes against a delete": { weight: 1, play: contests.deleteAgainstDelete },
  "deletes against a hold": { weight: 1, play: contests.deleteAgainstHold },
  "deletes that wait for a time": { weight: 1, play: waits.deleteLater },
  "deletes that wait for approval": { weight: 1, play: waits.deleteOnceApproved },
  "waiting deletes with a cancel": { weight: 1, play: waits.cancelWaitingDelete },
  "rules for silent devices": { weight: 1, play: rules.runSilentRule, prepare: rules.silenceDevices },
  "retention rules": erasing(rules.runRetentionRule),
  "history deletes": erasing(cleanups.deleteHistory),
  "history deletes with a hold": erasing(cleanups.holdInHistoryDelete),
  "history deletes with a cancel": erasing(cleanups.cancelHistoryDelete),
  "cleanups of devices": { weight: 1, play: cleanups.cleanUpDevices },
  "cleanups of telemetry": erasing(cleanups.cleanUpTelemetry),
  "cleanups of everything": erasing(cleanups.cleanUpAll),
};

export const unplayed = (work: Record<string, number>) => Object.keys(ACTIONS).filter((name) => !work[name]);

/** Chooses the turn's action, each in turn before any is repeated, and gives a function that plays it. */
export async function prepare(turn: Turn, only?: string[]): Promise<() => Promise<void>> {
  const { stage, project, random } = turn;
  const weighted = Object.entries(ACTIONS).flatMap(([name, { weight }]) => Array<string>(weight).fill(name));
  const fresh = only?.filter((name) => name in ACTIONS) ?? unplayed(stage.work);
  const isSmall = project.live.filter(({ held }) => !held).length < SMALLEST_FLEET;
  const name = isSmall ? "enrolments" : random.pick(fresh.length > 0 ? fresh : weighted);
  const reporting = [...random.sample(project.live, 3), ...random.sample(project.deleted, 1)];
  stage.tally(name);
  await ACTIONS[name].prepare?.(turn);
  return () => together([chatter(turn, reporting), ACTIONS[name].play(turn)]);
}
