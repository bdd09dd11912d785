import type { JSX } from "@solidjs/web";
import { createSignal, Match, Show, Switch } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { HistoryPreview, RuleList } from "../../../../worker/contract/deletion/rules.ts";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import { api } from "../../../api/client.ts";
import { describeError } from "../../../api/errors.ts";
import { createQuery } from "../../../api/query.ts";
import { createAttempt } from "../../../bulk/attempt.tsx";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { tableLabel } from "../../../registry.ts";
import { Select, TextField } from "../../../ui/field.tsx";
import { counted } from "../../../ui/format.ts";
import { createWait } from "../guard/wait-options.tsx";
import { HISTORY_ROW } from "./wording.ts";

const PATH = "/api/cleanup/history";
const LATEST = "9999-01-01T00:00";

const toInstant = (local: string) => (Date.parse(local) ? new Date(local).toISOString() : undefined);

/** Deletes a period of one device's history, or of every device's. */
export default function HistoryDialog(props: { device?: Device; onClose: () => void }): JSX.Element {
  const [table, setTable] = createSignal("");
  const [from, setFrom] = createSignal("");
  const [to, setTo] = createSignal("");
  const attempt = createAttempt(
    (request, options) => api.post<Run>(PATH, request, options),
    () => props.onClose(),
  );
  const known = createQuery<RuleList>(() => "/api/cleanup/rules");
  const span = () => ({
    tables: table() ? [table()] : undefined,
    from: toInstant(from()),
    to: toInstant(to()),
    device_ids: props.device && [props.device.id],
  });
  const isBounded = () => Boolean(span().from ?? span().to ?? props.device);
  const preview = createQuery<HistoryPreview | null>(() => (isBounded() ? JSON.stringify(span()) : ""), {
    load: async (asked, signal) =>
      asked ? api.post(PATH, { ...JSON.parse(asked), dry_run: true }, { signal }) : null,
  });
  const tables = () =>
    (known.data()?.history_tables ?? []).map((value) => ({ value, label: tableLabel(value) }));
  const wait = createWait(() => ({ devices: 0, history: !props.device, deviceHistory: true }));

  return (
    <ConfirmDialog
      title={props.device ? `Delete history of ${props.device.alias}` : "Delete history of every device"}
      warning="This cannot be undone. No device is deleted."
      confirmLabel={attempt.label(wait.label("Delete history"))}
      status={
        <attempt.Status>
          <wait.Notice />
        </attempt.Status>
      }
      phrase="DELETE"
      incomplete={!isBounded()}
      onConfirm={() => attempt.send({ ...span(), ...wait.options() })}
      onClose={props.onClose}
      sent={attempt.isUnknown()}
      lead={
        <fieldset class="options" disabled={attempt.isUnknown()}>
          <Select
            label="History"
            options={[{ value: "", label: "Every kind" }, ...tables()]}
            value={table()}
            onChange={setTable}
          />
          <div class="field-pair">
            <TextField type="datetime-local" label="From" max={LATEST} value={from()} onChange={setFrom} />
            <TextField type="datetime-local" label="Until" max={LATEST} value={to()} onChange={setTo} />
          </div>
          <section aria-label="Preview" aria-live="polite">
            <Switch
              fallback={
                <p class="muted">
                  {isBounded() ? "Counting…" : "Give a start or an end, in your own time zone."}
                </p>
              }
            >
              <Match when={preview.error()}>
                <p class="muted">{describeError(preview.error()).message}</p>
              </Match>
              <Match when={!preview.stale() && preview.data()}>
                {(found) => (
                  <>
                    <RowCounts rows={found().rows} none="Nothing would be deleted." />
                    <Show when={found().on_hold > 0}>
                      <p class="muted">A hold keeps {counted(found().on_hold, HISTORY_ROW)}.</p>
                    </Show>
                  </>
                )}
              </Match>
            </Switch>
          </section>
          <wait.Fields />
        </fieldset>
      }
    />
  );
}
