import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { BulkDeleteResponse, DeletePreview } from "../../../../worker/contract/deletion/devices.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../../worker/contract/limits.ts";
import { api, createIdempotencyKeys } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { showNotice } from "../../../bulk/notice-store.ts";
import type { Outcome } from "../../../bulk/run.ts";
import type { BulkDialogProps } from "../../../registry.ts";
import type { Target } from "../../../table/selection.ts";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { counted } from "../../../ui/format.ts";
import { DEVICE } from "../../fleet/labels.ts";
import { addressOf } from "../../fleet/targets.ts";
import { DeletePreviewPanel } from "./delete-preview.tsx";

const isLarge = (target: Target) => target.count > MAX_BULK_DELETE_DEVICES;

/** Above the limit for one request, the same options go to a background run. */
function requestFor(target: Target, options: object): [url: string, body: object] {
  const { device_ids, selection_id, ...checks } = addressOf(target);
  const params = { ...checks, ...options, selected_at: "ids" in target ? target.selectedAt : undefined };
  return isLarge(target)
    ? [
        "/api/bulk-operations",
        { resource: "devices", action: "delete", ids: device_ids, selection_id, params },
      ]
    : ["/admin/devices/bulk-delete", { device_ids, selection_id, ...params }];
}

function outcomeOf({ deleted, skipped, errors, request_id }: BulkDeleteResponse): Outcome {
  const counts = { total_items: deleted + skipped, succeeded: deleted, skipped, failed: 0 };
  return {
    resource: "devices",
    action: "delete",
    status: "completed",
    ...counts,
    failures: errors,
    request_id,
  };
}

export default function DeleteDialog(props: BulkDialogProps): JSX.Element {
  const [purgeHistory, setPurgeHistory] = createSignal(true);
  const [exports, setExports] = createSignal(false);
  const [spares, setSpares] = createSignal(false);
  const keyFor = createIdempotencyKeys();
  const devices = () => counted(props.target.count, DEVICE);
  const preview = createQuery<DeletePreview>(() => `preview, sparing: ${spares()}`, {
    load: (_, signal) =>
      api.post(...requestFor(props.target, { dry_run: true, spare_checked_in: spares() }), { signal }),
  });

  async function send() {
    const options = { purge_history: purgeHistory(), export: exports(), spare_checked_in: spares() };
    const [url, body] = requestFor(props.target, options);
    const result = await api.post<Run | BulkDeleteResponse>(url, body, { idempotencyKey: keyFor(body) });
    const outcome = "id" in result ? result : outcomeOf(result);
    showNotice(outcome, "id" in result ? result.id : result.operation_id);
    const kept = outcome.failures.filter(({ reason }) => reason !== "not_found");
    props.onDone({ count: outcome.succeeded, kept: kept.map(({ id }) => id) });
  }

  return (
    <ConfirmDialog
      title={`Delete ${devices()}?`}
      description={
        isLarge(props.target) ? "This runs in the background. You can follow it, or cancel it." : undefined
      }
      warning="This cannot be undone. A deleted device's token stops working at once, and it has to be enrolled again to come back."
      confirmLabel={`Delete ${devices()}`}
      count={props.target.count}
      samples={props.target.samples}
      phrase={`DELETE ${props.target.count}`}
      blocked={props.target.count === 0 ? "No device is left in this selection." : undefined}
      onConfirm={() => (props.guard ? props.guard(send) : send())}
      onClose={props.onClose}
    >
      <DeletePreviewPanel query={preview} purges={purgeHistory()} />
      <fieldset class="options">
        <Checkbox
          label="Also delete historical telemetry (heartbeats/dispatch logs)"
          hint={purgeHistory() ? undefined : "It stays until you purge it from Operations."}
          checked={purgeHistory()}
          onChange={(checked) => setPurgeHistory(checked)}
        />
        <Checkbox
          label="Export the devices and their history first"
          hint={exports() ? "The file is on the operation's page. The purge waits for it." : undefined}
          checked={exports()}
          onChange={(checked) => setExports(checked)}
        />
        <Show when={!("ids" in props.target) || props.target.selectedAt}>
          <Checkbox
            label="Spare devices that have checked in since they were selected"
            checked={spares()}
            onChange={(checked) => setSpares(checked)}
          />
        </Show>
      </fieldset>
    </ConfirmDialog>
  );
}
