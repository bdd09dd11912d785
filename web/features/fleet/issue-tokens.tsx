import type { JSX } from "@solidjs/web";
import { Download } from "lucide";
import { createSignal, Show } from "solid-js";
import type { IssuedTokens } from "../../../worker/contract/fleet/bulk.ts";
import { api } from "../../api/client.ts";
import { ConfirmDialog } from "../../bulk/confirm-dialog.tsx";
import type { BulkDialogProps } from "../../registry.ts";
import { Button } from "../../ui/button.tsx";
import { Checkbox } from "../../ui/checkbox.tsx";
import { Dialog, DialogActions } from "../../ui/dialog.tsx";
import { counted } from "../../ui/format.ts";
import { save } from "../../ui/save.ts";
import { DEVICE } from "./labels.ts";
import { addressOf } from "./targets.ts";

/** A leading apostrophe keeps a spreadsheet from running a name as a formula. */
const cell = (text: string | null) => `"${(text ?? "").replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;

function download({ tokens }: IssuedTokens) {
  const rows = tokens.map((one) => [one.device_id, cell(one.alias), cell(one.hardware_id), one.device_token]);
  const lines = [["id", "alias", "serial", "token"], ...rows].map((row) => `${row.join()}\r\n`);
  save(new Blob(["\uFEFF", ...lines], { type: "text/csv" }), "device-tokens.csv");
}

function Issued(props: { issued: IssuedTokens; onClose: () => void }): JSX.Element {
  const count = () => props.issued.tokens.length;
  return (
    <Dialog
      title={`Issued ${counted(count(), ["token", "tokens"])}`}
      description={
        count() > 0
          ? "They are in device-tokens.csv, and cannot be shown again once you close this."
          : undefined
      }
      onClose={props.onClose}
    >
      <Show when={props.issued.skipped > 0}>
        <p class="muted">
          Skipped {counted(props.issued.skipped, DEVICE)}: not Android, or with a token already.
        </p>
      </Show>
      <DialogActions>
        <Show when={count() > 0}>
          <Button icon={Download} onClick={() => download(props.issued)}>
            Download again
          </Button>
        </Show>
        <Button variant="primary" onClick={props.onClose}>
          Done
        </Button>
      </DialogActions>
    </Dialog>
  );
}

export default function IssueTokens(props: BulkDialogProps): JSX.Element {
  const [replace, setReplace] = createSignal(false);
  const [issued, setIssued] = createSignal<IssuedTokens>();

  async function send() {
    const answer = await api.post<IssuedTokens>("/admin/devices/tokens", {
      ...addressOf(props.target),
      replace: replace(),
    });
    if (answer.tokens.length > 0) download(answer);
    setIssued(answer);
  }

  return (
    <Show
      when={issued()}
      fallback={
        <ConfirmDialog
          harmless
          title={`Issue tokens for ${props.target.count > 1 ? "up to " : ""}${counted(props.target.count, DEVICE)}?`}
          description="Each Android device without a token, as after an import, gets one. You get them all in one file."
          confirmLabel="Issue tokens"
          count={props.target.count}
          samples={props.target.samples}
          phrase={replace() ? `REPLACE ${props.target.count}` : undefined}
          onConfirm={() => props.guard?.(send) ?? send()}
          onClose={props.onClose}
        >
          <Checkbox
            label="Also replace the tokens that are in use"
            hint="Those devices cannot report until their agents have the new ones."
            checked={replace()}
            onChange={(checked) => setReplace(checked)}
          />
        </ConfirmDialog>
      }
    >
      {(answer) => <Issued issued={answer()} onClose={() => props.onDone()} />}
    </Show>
  );
}
