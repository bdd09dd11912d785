import type {
  Purge,
  PurgeStatus,
  Run,
  RunFailure,
  RunStatus,
  RunSummary,
} from "../../worker/contract/activity/runs.ts";
import { createQuery, type Query } from "../api/query.ts";
import { runWording } from "../registry.ts";
import type { Tone } from "../ui/badge.tsx";
import { counted, formatNumber, formatTime, sum } from "../ui/format.ts";

export const LIVE_POLL_MS = 1000;
const PENDING_POLL_MS = 10_000;

interface Label {
  label: string;
  tone: Tone;
}

export const RUN_STATES: Record<RunStatus, Label> = {
  pending: { label: "Waiting", tone: "warning" },
  running: { label: "Running", tone: "accent" },
  completed: { label: "Completed", tone: "success" },
  failed: { label: "Failed", tone: "warning" },
  aborted: { label: "Aborted", tone: "warning" },
  cancelled: { label: "Cancelled", tone: "neutral" },
};

const PURGE_STATES: Record<PurgeStatus, Label> = {
  kept: { label: "History kept", tone: "neutral" },
  waiting: { label: "Exporting history", tone: "accent" },
  queued: { label: "Purge queued", tone: "accent" },
  running: { label: "Purging history", tone: "accent" },
  completed: { label: "History purged", tone: "success" },
  failed: { label: "Purge failed", tone: "warning" },
};

type Followed = Pick<RunSummary, "purge" | "export_status">;

/** What has become of a run's history. A failed export comes first, as it holds up the rest. */
export function historyState({ purge, export_status }: Followed): Label | undefined {
  if (export_status === "failed") return { label: "Export failed", tone: "warning" };
  return purge && PURGE_STATES[export_status === "running" ? "waiting" : purge.status];
}

export function isFollowingUp({ purge, export_status }: Followed): boolean {
  return export_status === "running" || purge?.status === "queued" || purge?.status === "running";
}

export function isActive(run: RunSummary): boolean {
  return run.status === "running" || isFollowingUp(run);
}

export function purgedRows(purge: Purge): string {
  return counted(sum(Object.values(purge.rows_deleted)), ["row", "rows"]);
}

/** Follows a run until it and its purge have ended. */
export function createRunQuery(id: () => string): Query<Run> {
  return createQuery<Run>(() => `/api/bulk-operations/${encodeURIComponent(id())}/status`, {
    pollMs: (run) => (isActive(run) ? LIVE_POLL_MS : run.status === "pending" ? PENDING_POLL_MS : undefined),
  });
}

/** "45/100". */
export function progressCount(run: RunSummary): string {
  return `${formatNumber(run.processed_items)}/${formatNumber(run.total_items)}`;
}

/** It waits, or was cancelled or lapsed while it did. */
export function neverStarted(run: RunSummary): boolean {
  return (
    run.status === "pending" ||
    (run.status === "cancelled" && run.started_at === null && (run.not_before ?? run.lapses_at) !== null)
  );
}

/** What a pending run waits for. */
export function describeWait({ resource, needs_approval, not_before, lapses_at }: RunSummary): string {
  const start = not_before && `It runs on ${formatTime(not_before)}`;
  if (!needs_approval) return `${start ?? "It is about to run"}.`;
  const otherwise = `${resource === "guard" ? "applies" : "lapses"} on ${formatTime(lapses_at ?? "")}`;
  return `${start ? `${start}, if another person approves it` : "It needs another person's approval"}. Without an answer it ${otherwise}.`;
}

/** "Delete 5 devices" for what was asked, and once it has ended "Deleted 4 devices" for what was done. */
export function runTitle(run: RunSummary): string {
  const { verb, done, noun, title } = runWording(run);
  if (title) return title(run);
  if (neverStarted(run)) return `${verb} ${counted(run.total_items - run.skipped, noun)}`;
  return run.finished_at
    ? `${done} ${counted(run.succeeded, noun)}`
    : `${verb} ${counted(run.total_items, noun)}`;
}

/** Who did it. A person who has a rule checked did not choose its devices. */
export function authorOf(name: string, userId: number | null, details: Record<string, unknown>): string {
  return details.source === "rule" && userId !== null ? `Cleanup rule, run by ${name}` : name;
}

/** What a notice tells of an action. A Run is one. */
export interface Outcome
  extends Pick<Run, "action" | "status" | "total_items" | "succeeded" | "failed" | "skipped"> {
  resource: string;
  request_id: string;
  failures: RunFailure[];
}

/** "5 deleted, 0 skipped". */
export function tally(outcome: Omit<Outcome, "failures" | "request_id">): string {
  const failed = outcome.failed > 0 ? `, ${formatNumber(outcome.failed)} failed` : "";
  const done = runWording(outcome).done.toLowerCase();
  return `${formatNumber(outcome.succeeded)} ${done}, ${formatNumber(outcome.skipped)} skipped${failed}`;
}
