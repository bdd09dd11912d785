import type { JSX } from "@solidjs/web";
import { FileCheck, RotateCw, Trash } from "lucide";
import { createSignal, Match, Show, Switch } from "solid-js";
import type { Purge, Run } from "../../../../worker/contract/activity/runs.ts";
import { api } from "../../../api/client.ts";
import { missingScope } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { showNotice } from "../../../bulk/notice-store.ts";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { isFollowingUp, purgedRows } from "../../../bulk/run.ts";
import { HistoryBadge } from "../../../bulk/state-badges.tsx";
import { runWording } from "../../../registry.ts";
import { Button, LinkButton } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Card } from "../../../ui/card.tsx";
import { counted, formatExactTime } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { ProgressBar } from "../../../ui/progress.tsx";
import { createTask } from "../../../ui/task.ts";
import { createForecast } from "../../deletion/guard/forecast.tsx";

function PurgeDialog(props: { run: Run; onConfirm: () => unknown; onClose: () => void }): JSX.Element {
  const forecast = createForecast(() => ({ devices: 0, purgeOf: props.run }));
  return (
    <ConfirmDialog
      title={`Purge the history of ${counted(props.run.succeeded, runWording(props.run).noun)}?`}
      warning="This cannot be undone. Every history row that they left behind is deleted."
      confirmLabel={forecast.label("Purge history")}
      phrase={`PURGE ${props.run.succeeded}`}
      status={<forecast.Notice />}
      onConfirm={props.onConfirm}
      onClose={props.onClose}
    />
  );
}

export function PurgeCard(props: { run: Run; purge: Purge; onStarted: () => void }): JSX.Element {
  const [confirming, setConfirming] = createSignal(false);

  async function start() {
    const run = await api.post<Run>(`/api/bulk-operations/${props.run.id}/purge`, {});
    showNotice(run, run.id);
    setConfirming(false);
    props.onStarted();
  }
  const retry = createTask(start);

  return (
    <Card
      title="History purge"
      actions={
        <>
          <HistoryBadge run={props.run} />
          <Show when={props.purge.status === "completed"}>
            <LinkButton icon={FileCheck} href={href(`/operations/${props.run.id}/receipt`)}>
              View receipt
            </LinkButton>
          </Show>
          <Show when={props.purge.status === "kept"}>
            <Button
              variant="danger"
              icon={Trash}
              disabledReason={missingScope("device_manage")}
              onClick={() => setConfirming(true)}
            >
              Purge history
            </Button>
          </Show>
          <Show when={props.purge.status === "failed"}>
            <Button
              icon={RotateCw}
              disabledReason={missingScope("device_manage")}
              pending={retry.pending()}
              onClick={retry.run}
            >
              Retry purge
            </Button>
          </Show>
        </>
      }
    >
      <div aria-live="polite">
        <Switch>
          <Match when={props.purge.status === "kept"}>
            <p class="muted">The history was not deleted. It stays until you purge it here.</p>
          </Match>
          <Match when={props.purge.status === "failed"}>
            <Callout tone="warning" title="The purge stopped before it was done">
              <p>{props.purge.error}</p>
              <p>A retry goes on from where it stopped.</p>
            </Callout>
          </Match>
          <Match when={props.purge.verified_at}>
            {(at) => (
              <Callout tone="success" title={`${purgedRows(props.purge)} deleted`}>
                A separate check found no rows left on {formatExactTime(at())}.
              </Callout>
            )}
          </Match>
          <Match when={props.purge.status === "waiting"}>
            <p class="muted">The history stays until the export is complete.</p>
          </Match>
          <Match when={isFollowingUp(props.run)}>
            <ProgressBar label="History purge" />
          </Match>
        </Switch>
      </div>
      <Show when={props.purge.status !== "kept" && props.purge.status !== "waiting"}>
        <RowCounts rows={props.purge.rows_deleted} />
      </Show>
      <Show when={confirming()}>
        <PurgeDialog run={props.run} onConfirm={start} onClose={() => setConfirming(false)} />
      </Show>
    </Card>
  );
}
