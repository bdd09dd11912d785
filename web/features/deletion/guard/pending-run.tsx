import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { Review } from "../../../../worker/contract/deletion/guard.ts";
import { api } from "../../../api/client.ts";
import { hasCode } from "../../../api/errors.ts";
import { createQuery, type Query } from "../../../api/query.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { describeWait, runTitle } from "../../../bulk/run.ts";
import { runWording } from "../../../registry.ts";
import { Button } from "../../../ui/button.tsx";
import { Callout, ErrorCallout } from "../../../ui/callout.tsx";
import { Card } from "../../../ui/card.tsx";
import { counted, formatTime } from "../../../ui/format.ts";
import { QueryView } from "../../../ui/states.tsx";
import { DEVICE } from "../../fleet/labels.ts";
import { RunDevices } from "../proof/deleted-devices.tsx";

interface PendingProps {
  run: Run;
  onChanged: () => void;
}

const pathOf = (run: Run, part: string) => `/api/bulk-operations/${run.id}/${part}`;

/** What the request says beside its count, since that too is what is being approved. */
function describeTerms({ action, params, needs_approval, approved_at }: Run): string {
  const time = (at: unknown) => formatTime(String(at));
  if (action === "purge") return "Its devices are deleted already, and their history was kept.";
  if (action === "history") {
    const { device_ids: named, from, to, rule_id } = params;
    const whose = Array.isArray(named) ? "the devices below" : "every device";
    const held = `Whatever is on hold ${needs_approval || approved_at ? "at any time since the request" : "by then"} stays.`;
    const again = rule_id ? " Once approved, the rule goes on daily without asking." : "";
    return `History of ${whose}, ${from ? `from ${time(from)} ` : ""}until ${time(to)}. ${held}${again}`;
  }
  return [
    params.purge_history === false && "The history is kept.",
    params.export && "An export is written first.",
    "Whatever is on hold by then stays.",
    params.spare_seen_after && `So does a device seen after ${time(params.spare_seen_after)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function Preview(props: { run: Run; review: Query<Review> }): JSX.Element {
  return (
    <QueryView query={props.review}>
      {(review) => (
        <Show when={review().preview}>
          {(preview) => (
            <>
              <RowCounts rows={{ devices: preview().devices, ...preview().rows }} none="Nothing would go." />
              <Show when={preview().skipped > 0}>
                <p class="muted">
                  {counted(preview().skipped, runWording(props.run).noun)} would be skipped, and{" "}
                  {preview().skipped === 1 ? "is" : "are"} not counted here.
                </p>
              </Show>
              <Show when={preview().checked_in}>
                {(count) => (
                  <Callout tone="warning">
                    {counted(count(), DEVICE)} reported after this was asked for, and would still go.
                  </Callout>
                )}
              </Show>
            </>
          )}
        </Show>
      )}
    </QueryView>
  );
}

/** It counts again, as the page may have been open for long, and approves no more than that. */
function ApproveDialog(props: PendingProps & { onClose: () => void }): JSX.Element {
  const [round, setRound] = createSignal(0);
  const review = createQuery<Review>(() => String(round()), {
    load: (_, signal) => api.get(pathOf(props.run, "review"), { signal }),
  });
  const deletes = () => props.run.resource !== "guard";
  const startsNow = () => !(Date.parse(props.run.not_before ?? "") > Date.now());
  // A count that fails must not make the request impossible to approve.
  const isCounting = () => review.stale() && !review.error();
  // Holds may have come or gone since it was asked for.
  const title = () =>
    runTitle({ ...props.run, skipped: review.data()?.preview?.skipped ?? props.run.skipped });

  async function approve() {
    const shown = review.data()?.preview?.devices;
    try {
      await api.post(pathOf(props.run, shown === undefined ? "approve" : `approve?max_devices=${shown}`), {});
      props.onClose();
    } catch (error) {
      if (hasCode(error, "CountMismatch")) setRound(round() + 1);
      throw error;
    } finally {
      props.onChanged();
    }
  }

  return (
    <ConfirmDialog
      title={`Approve: ${title()}?`}
      description={`${props.run.actor_name} asked for this. It ${startsNow() ? "happens at once" : "still waits for its time"}.`}
      warning={deletes() ? "What it deletes cannot be brought back." : undefined}
      confirmLabel="Approve"
      harmless={!deletes()}
      phrase={isCounting() ? undefined : "APPROVE"}
      lead={deletes() && <Preview run={props.run} review={review} />}
      incomplete={isCounting()}
      onConfirm={approve}
      onClose={props.onClose}
    />
  );
}

/** The page of a run that has not started: what it would do, and the approver's button. */
export function PendingRun(props: PendingProps): JSX.Element {
  const review = createQuery<Review>(() => pathOf(props.run, "review"));
  const [approving, setApproving] = createSignal(false);
  const hasDevices = () =>
    runWording(props.run).section !== undefined || Array.isArray(props.run.params.device_ids);
  return (
    <>
      <Callout tone="accent" title="Nothing has changed yet">
        <p>{describeWait(props.run)}</p>
        <Show when={props.run.needs_approval && review.data()?.refusal}>{(why) => <p>{why()}</p>}</Show>
      </Callout>
      <Show when={props.run.needs_approval}>
        <div class="cluster">
          <Button
            variant="primary"
            disabledReason={review.data()?.refusal ?? undefined}
            onClick={() => setApproving(true)}
          >
            Approve…
          </Button>
        </div>
      </Show>
      <Show when={props.run.resource !== "guard"} fallback={<ErrorCallout error={review.error()} />}>
        <Card title="If it ran now" description={describeTerms(props.run)}>
          <Preview run={props.run} review={review} />
        </Card>
      </Show>
      <Show when={hasDevices()}>
        <RunDevices run={props.run} />
      </Show>
      <Show when={approving()}>
        <ApproveDialog {...props} onClose={() => setApproving(false)} />
      </Show>
    </>
  );
}
