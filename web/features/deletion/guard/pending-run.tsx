import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { Review } from "../../../../worker/contract/deletion/guard.ts";
import { api } from "../../../api/client.ts";
import { createQuery, type Query } from "../../../api/query.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { describeWait, runTitle } from "../../../bulk/run.ts";
import { runWording } from "../../../registry.ts";
import { Button } from "../../../ui/button.tsx";
import { Callout, ErrorCallout } from "../../../ui/callout.tsx";
import { Card } from "../../../ui/card.tsx";
import { formatNumber, formatTime } from "../../../ui/format.ts";
import { QueryView } from "../../../ui/states.tsx";
import { RunDevices } from "../proof/deleted-devices.tsx";

interface PendingProps {
  run: Run;
  onChanged: () => void;
}

const pathOf = (run: Run, part: string) => `/api/bulk-operations/${run.id}/${part}`;
const createReview = (run: () => Run) => createQuery<Review>(() => pathOf(run(), "review"));

/** What the request says beside its count, since that too is what is being approved. */
function describeTerms({ action, params }: Run): string {
  const time = (at: unknown) => formatTime(String(at));
  if (action === "purge") return "Its devices are deleted already, and their history was kept.";
  if (action === "history") {
    const { device_ids: named, from, to, rule_id } = params;
    const whose = Array.isArray(named) ? "the devices below" : "every device";
    const again = rule_id ? " Once approved, the rule goes on daily without asking." : "";
    return `History of ${whose}, ${from ? `from ${time(from)} ` : ""}until ${time(to)}.${again}`;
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

function Preview(props: { review: Query<Review> }): JSX.Element {
  return (
    <QueryView query={props.review}>
      {(review) => (
        <Show when={review().preview}>
          {(preview) => (
            <>
              <RowCounts rows={{ devices: preview().devices, ...preview().rows }} none="Nothing would go." />
              <Show when={preview().skipped > 0}>
                <p class="muted">{formatNumber(preview().skipped)} would be skipped.</p>
              </Show>
            </>
          )}
        </Show>
      )}
    </QueryView>
  );
}

/** It counts again, as the page may have been open for long. */
function ApproveDialog(props: PendingProps & { onClose: () => void }): JSX.Element {
  const review = createReview(() => props.run);
  const deletes = () => props.run.resource !== "guard";
  const startsNow = () => !(Date.parse(props.run.not_before ?? "") > Date.now());
  return (
    <ConfirmDialog
      title={`Approve: ${runTitle(props.run)}?`}
      description={`${props.run.actor_name} asked for this. It ${startsNow() ? "happens at once" : "still waits for its time"}.`}
      warning={deletes() ? "What it deletes cannot be brought back." : undefined}
      confirmLabel="Approve"
      harmless={!deletes()}
      phrase="APPROVE"
      lead={deletes() && <Preview review={review} />}
      onConfirm={() =>
        api.post(pathOf(props.run, "approve"), {}).then(props.onClose).finally(props.onChanged)
      }
      onClose={props.onClose}
    />
  );
}

/** The page of a run that has not started: what it would do, and the approver's button. */
export function PendingRun(props: PendingProps): JSX.Element {
  const review = createReview(() => props.run);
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
          <Preview review={review} />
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
