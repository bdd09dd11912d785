import { useLocation } from "@solidjs/router";
import { Dynamic, type JSX } from "@solidjs/web";
import { createEffect, Loading, Show } from "solid-js";
import type { Purge, Run } from "../../worker/contract/activity/runs.ts";
import { can } from "../api/session.ts";
import { runWording } from "../registry.ts";
import { StatusDot } from "../ui/badge.tsx";
import { counted, formatNumber } from "../ui/format.ts";
import { href } from "../ui/links.ts";
import { ProgressBar } from "../ui/progress.tsx";
import { Toast } from "../ui/toast.tsx";
import { FailureGroups } from "./failure-groups.tsx";
import { expireNotice } from "./notice-expiry.ts";
import { dismissNotice, type Notice, reportProgress } from "./notice-store.ts";
import {
  createRunQuery,
  describeWait,
  historyState,
  isActive,
  isFollowingUp,
  neverStarted,
  type Outcome,
  progressCount,
  purgedRows,
  RUN_STATES,
  runTitle,
  tally,
} from "./run.ts";
import { RunControls } from "./run-controls.tsx";

const isRun = (outcome: Outcome): outcome is Run => "processed_items" in outcome;

function headline(outcome: Outcome): string {
  const { doing, done, noun, headline: own } = runWording(outcome);
  if (outcome.status === "pending" || (isRun(outcome) && neverStarted(outcome))) {
    return `${RUN_STATES[outcome.status].label}${isRun(outcome) ? `: ${runTitle(outcome)}` : ""}`;
  }
  if (outcome.status === "failed") return "Bulk operation failed. Contact support.";
  if (outcome.status === "aborted" && outcome.failed > 0) {
    return `Bulk operation aborted: ${formatNumber(outcome.failed)}/${formatNumber(outcome.total_items)} failures exceeded threshold`;
  }
  const worded = isRun(outcome) && own?.(outcome);
  if (worded) return worded;
  if (outcome.status === "running") return `${doing} ${counted(outcome.total_items, noun)}`;
  const result = `${done} ${counted(outcome.succeeded, noun)}`;
  return outcome.status === "completed"
    ? result
    : `${RUN_STATES[outcome.status].label}: ${result.toLowerCase()}`;
}

function summary(outcome: Outcome): string {
  if (!isRun(outcome)) return outcome.status === "pending" ? "Nothing is deleted yet." : tally(outcome);
  if (outcome.status === "pending") return describeWait(outcome);
  if (neverStarted(outcome)) return `${outcome.error}. Nothing was deleted.`;
  const usual = outcome.status === "running" ? `Processing... ${progressCount(outcome)}` : tally(outcome);
  return runWording(outcome).summary?.(outcome) ?? usual;
}

function PurgeLine(props: { run: Run; purge: Purge }): JSX.Element {
  return (
    <>
      <p>
        <StatusDot tone={historyState(props.run)?.tone}>{historyState(props.run)?.label}</StatusDot>
        <Show when={props.purge.status === "running" || props.purge.status === "completed"}>
          {/* A counter that changes each second would drown out everything else on a screen reader. */}
          <span class="muted numeric" aria-live="off">
            {" · "}
            {purgedRows(props.purge)}
          </span>
        </Show>
      </p>
      <Show when={isFollowingUp(props.run)}>
        <ProgressBar label="History purge" />
      </Show>
    </>
  );
}

/** The result of a bulk action, updated in place. Mount a new one for each notice. */
export default function RunNotice(props: { notice: Notice }): JSX.Element {
  const { runId } = props.notice;
  const query = runId ? createRunQuery(() => runId) : undefined;
  const outcome = (): Outcome => query?.data() ?? props.notice.outcome;
  const run = (): Run | undefined => [outcome()].find(isRun);
  const isClean = () =>
    outcome().status === "completed" &&
    outcome().failed + outcome().skipped === 0 &&
    run()?.purge?.status !== "failed" &&
    run()?.export_status !== "failed";
  const isRunning = () => outcome().status === "running";
  createEffect(() => `${outcome().request_id} ${outcome().status} ${run()?.processed_items}`, reportProgress);
  expireNotice(() => {
    const known = query?.data();
    if (query && (!known || isActive(known))) return "busy";
    return isClean() ? "clean" : "attention";
  });
  const location = useLocation();

  // The operation's own pages say it all, unless the run has stopped.
  return (
    <Show
      when={
        ["failed", "aborted"].includes(outcome().status) ||
        !location.pathname.startsWith(href(`/operations/${runId}`))
      }
    >
      <Toast
        title={headline(outcome())}
        tone={isRunning() || outcome().status === "pending" ? "accent" : isClean() ? "success" : "warning"}
        busy={isRunning()}
        onDismiss={dismissNotice}
      >
        <p class="muted numeric" aria-live={isRunning() ? "off" : undefined}>
          {summary(outcome())}
        </p>
        <Show when={isRunning()}>
          <ProgressBar label="Progress" value={run()?.processed_items} max={outcome().total_items} />
        </Show>
        <Show when={run()}>
          {(loaded) => (
            <Show when={loaded().purge}>{(purge) => <PurgeLine run={loaded()} purge={purge()} />}</Show>
          )}
        </Show>
        <Show when={query?.error()}>
          <p class="muted">Progress is not available right now.</p>
        </Show>
        <Show when={outcome().failures.length > 0}>
          <details>
            <summary>Details</summary>
            <FailureGroups outcome={outcome()} />
          </details>
        </Show>
        <div class="cluster toast-links">
          <Show when={can("audit_read") && !isRunning()}>
            <Show
              when={run()?.audit_log_id && runWording(outcome()).linksEntry}
              fallback={<a href={href("/audit", { request_id: outcome().request_id })}>View audit log</a>}
            >
              <a href={href("/audit", { id: run()?.audit_log_id })}>View details</a>
            </Show>
          </Show>
          <Show when={runId}>
            <a href={href(`/operations/${runId}`)}>View operation</a>
          </Show>
          <Show when={run()?.purge?.status === "completed"}>
            <a href={href(`/operations/${runId}/receipt`)}>View receipt</a>
          </Show>
          <Show when={run()}>
            {(loaded) => (
              <Loading>
                <Dynamic component={runWording(loaded()).actions} run={loaded()} />
              </Loading>
            )}
          </Show>
        </div>
        <Show when={run()}>
          {(loaded) => <RunControls run={loaded()} onCancelled={() => query?.reload()} />}
        </Show>
      </Toast>
    </Show>
  );
}
