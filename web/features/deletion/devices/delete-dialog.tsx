import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import { hasCode } from "../../../api/errors.ts";
import { createAttempt } from "../../../bulk/attempt.tsx";
import { Checked } from "../../../bulk/checked.tsx";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import type { BulkDialogProps } from "../../../registry.ts";
import { Callout } from "../../../ui/callout.tsx";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { counted } from "../../../ui/format.ts";
import { DEVICE } from "../../fleet/labels.ts";
import { createWait } from "../guard/wait-options.tsx";
import { type Check, canSpare, checkDelete, isLarge, requestFor } from "./check.ts";
import { HistoryPreview, historyKinds } from "./history-preview.tsx";
import { isWholeFleet, Risk } from "./risk.tsx";
import { sendDelete } from "./send.ts";

const have = (count: number) => `${counted(count, DEVICE)} ${count === 1 ? "has" : "have"}`;
const are = (count: number) => `${counted(count, DEVICE)} ${count === 1 ? "is" : "are"}`;

function Confirm(props: BulkDialogProps & { check: Check }): JSX.Element {
  const [check, setCheck] = createSignal(() => props.check);
  const [purges, setPurges] = createSignal(true);
  const [exports, setExports] = createSignal(false);
  const [spares, setSpares] = createSignal(false);
  const shown = () => (spares() ? check().sparing : check().preview);
  const count = () => shown().deleted;
  const devices = () => counted(count(), DEVICE);
  const wait = createWait(
    () => ({ devices: count() }),
    (isLater) => setSpares(isLater || (spares() && canSpare(props.target))),
  );
  const offersSparing = () => canSpare(props.target) || wait.options().not_before !== undefined;
  const attempt = createAttempt(sendDelete, ({ succeeded, failures }) =>
    props.onDone({
      count: succeeded,
      kept: failures.filter(({ reason }) => reason !== "not_found").map(({ id }) => id),
    }),
  );

  function leftAlone(): string {
    const [held, missing] = [shown().on_hold, props.target.count - check().risk.devices];
    return [
      held > 0 && `${are(held)} on hold and will be skipped.`,
      missing > 0 && `${have(missing)} been deleted already.`,
    ]
      .filter(Boolean)
      .join(" ");
  }

  async function send() {
    const request = requestFor(props.target, {
      expected_holds: shown().holds,
      purge_history: purges(),
      export: exports(),
      spare_checked_in: spares(),
      ...wait.options(),
    });
    await attempt.send(request).catch(async (error) => {
      if (hasCode(error, "HoldsChanged") && !attempt.isUnknown()) setCheck(await checkDelete(props.target));
      throw error;
    });
  }

  return (
    <ConfirmDialog
      wide
      title={
        isWholeFleet(check().risk) && count() > 1
          ? `Delete the whole fleet, ${devices()}?`
          : `Delete ${devices()}?`
      }
      description={`This cannot be undone. A deleted device has to be enrolled again to come back.${isLarge(props.target) ? " This runs in the background. You can follow it, or cancel it." : ""}`}
      risk={<Risk target={props.target} risk={check().risk} />}
      confirmLabel={attempt.label(wait.label(`Delete ${devices()}`))}
      count={count()}
      samples={shown().sample_aliases}
      phrase={`DELETE ${count()}`}
      revision={shown().holds}
      incomplete={count() === 0}
      blocked={check().preview.deleted === 0 ? `No device is left to delete. ${leftAlone()}` : undefined}
      status={
        <attempt.Status>
          <wait.Notice />
        </attempt.Status>
      }
      sent={attempt.isUnknown()}
      onConfirm={() => props.guard?.(send) ?? send()}
      onClose={() => (attempt.isUnknown() ? props.onDone() : props.onClose())}
    >
      <Show when={leftAlone()}>
        <Callout tone="accent">{leftAlone()}</Callout>
      </Show>
      <fieldset class="options" disabled={attempt.isUnknown()}>
        <Checkbox
          label="Also delete historical telemetry (heartbeats/dispatch logs)"
          hint={`All ${historyKinds()}.`}
          checked={purges()}
          onChange={(checked) => setPurges(checked)}
        />
        <HistoryPreview
          target={props.target}
          holds={shown().holds}
          spares={spares() && canSpare(props.target)}
          purges={purges()}
        />
        <Checkbox
          label="Export the devices and their history first"
          hint={exports() ? "The file is on the operation's page. The purge waits for it." : undefined}
          checked={exports()}
          onChange={(checked) => setExports(checked)}
        />
        <Show when={offersSparing()}>
          <Checkbox
            label="Spare devices that have checked in since they were selected"
            hint={
              check().sparing.checked_in > 0
                ? `${have(check().sparing.checked_in)} checked in since you made this selection.`
                : undefined
            }
            checked={spares()}
            onChange={(checked) => setSpares(checked)}
          />
        </Show>
        <wait.Fields />
      </fieldset>
    </ConfirmDialog>
  );
}

export default function DeleteDialog(props: BulkDialogProps): JSX.Element {
  return (
    <Checked
      check={(signal) => checkDelete(props.target, signal)}
      guard={props.guard}
      onClose={props.onClose}
    >
      {(check) => <Confirm {...props} check={check()} />}
    </Checked>
  );
}
