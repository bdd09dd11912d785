import type { JSX } from "@solidjs/web";
import { Match, Show, Switch } from "solid-js";
import type { DeletePreview } from "../../../../worker/contract/deletion/devices.ts";
import type { Query } from "../../../api/query.ts";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { counted } from "../../../ui/format.ts";
import { Spinner } from "../../../ui/icon.tsx";
import { DEVICE } from "../../fleet/labels.ts";
import "./delete-preview.css";

const have = (count: number) => `${counted(count, DEVICE)} ${count === 1 ? "has" : "have"}`;
const are = (count: number) => `${counted(count, DEVICE)} ${count === 1 ? "is" : "are"}`;

/** The dry run's answer. Nothing waits for it: the delete can be confirmed while it counts. */
export function DeletePreviewPanel(props: { query: Query<DeletePreview>; purges: boolean }): JSX.Element {
  const checkedIn = () => props.query.data()?.checked_in ?? 0;
  const onHold = () => props.query.data()?.on_hold ?? 0;
  return (
    <>
      <section class="delete-preview" aria-label="Preview" aria-live="polite">
        <h3>{props.purges ? "History that goes too" : "History that stays"}</h3>
        <Switch
          fallback={
            <p class="muted inline">
              <Spinner /> Counting…
            </p>
          }
        >
          <Match when={props.query.error()}>
            <p class="muted">The history could not be counted. You can still delete.</p>
          </Match>
          <Match when={props.query.data()}>{(found) => <RowCounts rows={found().rows} none="None" />}</Match>
        </Switch>
      </section>
      <Show when={onHold() > 0}>
        <Callout tone="accent">{are(onHold())} on hold and will be skipped.</Callout>
      </Show>
      <Show when={checkedIn() > 0}>
        <Callout tone="warning">{have(checkedIn())} checked in since you made this selection.</Callout>
      </Show>
    </>
  );
}
