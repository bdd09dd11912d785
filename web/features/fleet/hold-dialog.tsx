import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { DeviceRisk } from "../../../worker/contract/fleet/bulk.ts";
import type { HoldResponse } from "../../../worker/contract/fleet/selections.ts";
import { MAX_BULK_DELETE_DEVICES, MAX_HOLD_REASON_CHARS } from "../../../worker/contract/limits.ts";
import { api } from "../../api/client.ts";
import { Checked } from "../../bulk/checked.tsx";
import { ConfirmDialog } from "../../bulk/confirm-dialog.tsx";
import type { BulkDialogProps } from "../../registry.ts";
import { Callout } from "../../ui/callout.tsx";
import { TextField } from "../../ui/field.tsx";
import { counted, formatNumber } from "../../ui/format.ts";
import { toast } from "../../ui/toast.tsx";
import { DEVICE } from "./labels.ts";
import { addressOf } from "./targets.ts";

interface HoldDialogProps extends BulkDialogProps {
  action: "hold" | "release";
  /** How many of the target a release leaves as they are. */
  notHeld?: number;
}

export function HoldDialog(props: HoldDialogProps): JSX.Element {
  const [reason, setReason] = createSignal("");
  const holds = () => props.action === "hold";
  const devices = () => counted(props.target.count - (props.notHeld ?? 0), DEVICE);

  async function send() {
    const body = { ...addressOf(props.target), reason: holds() ? reason() : undefined };
    const { changed } = await api.post<HoldResponse>(`/admin/devices/${props.action}`, body);
    toast(holds() ? `Put ${counted(changed, DEVICE)} on hold` : `Released ${counted(changed, DEVICE)}`);
    props.onDone();
  }

  return (
    <ConfirmDialog
      harmless
      title={holds() ? `Put ${devices()} on hold` : `Release ${devices()}?`}
      description={
        holds()
          ? "Every delete, cleanup and rule skips a device on hold."
          : "Deletes, cleanups and rules will no longer skip them."
      }
      confirmLabel={holds() ? "Put on hold" : "Release"}
      count={props.target.count}
      samples={props.notHeld ? undefined : props.target.samples}
      incomplete={holds() && reason().trim() === ""}
      blocked={
        props.target.count > MAX_BULK_DELETE_DEVICES
          ? `This takes at most ${counted(MAX_BULK_DELETE_DEVICES, DEVICE)} at a time. Narrow the filter.`
          : undefined
      }
      onConfirm={() => (props.guard ? props.guard(send) : send())}
      onClose={props.onClose}
    >
      <Show when={props.notHeld}>
        {(count) => (
          <Callout tone="accent">
            Not on hold, and so skipped: {formatNumber(count())} of those selected.
          </Callout>
        )}
      </Show>
      <Show when={holds()}>
        <TextField
          label="Reason"
          hint={`Shown to whoever tries to delete ${props.target.count === 1 ? "it." : "them. It replaces the reason of any that are on hold already."}`}
          maxlength={MAX_HOLD_REASON_CHARS}
          value={reason()}
          onChange={setReason}
        />
      </Show>
    </ConfirmDialog>
  );
}

export const PlaceHold = (props: BulkDialogProps): JSX.Element => <HoldDialog {...props} action="hold" />;
export const ReleaseHold = (props: BulkDialogProps): JSX.Element => (
  <Checked
    check={(signal) => api.post<DeviceRisk>("/admin/devices/risk", addressOf(props.target), { signal })}
    guard={props.guard}
    onClose={props.onClose}
  >
    {(risk) => <HoldDialog {...props} action="release" notHeld={props.target.count - risk().on_hold} />}
  </Checked>
);
