import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { RestoredRun, RestoreReport } from "../../../../worker/contract/deletion/ledger.ts";
import { createQuery, type Query } from "../../../api/query.ts";
import { Callout } from "../../../ui/callout.tsx";
import { counted, formatExactTime } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { DEVICE } from "../../fleet/labels.ts";

function fate({ undone_at, undone_by, redo_status, not_before, refused }: RestoredRun): string {
  if (undone_at) return `${undone_by} kept the devices on ${formatExactTime(undone_at)}, with their history.`;
  if (refused === 0) return "They were deleted again.";
  if (redo_status === "completed")
    return `Left by the second delete, with history, and still refused: ${counted(refused, DEVICE)}.`;
  if (redo_status !== "pending" || !not_before)
    return "They are refused, and their second delete has not finished.";
  return `They are refused, and go again on ${formatExactTime(not_before)}. An owner who cancels that undoes the delete.`;
}

export function createRestores(runId: () => string): Query<RestoreReport> {
  return createQuery(() => `/admin/restores?operation_id=${runId()}`);
}

/** What restores have done to a delete. A receipt never changes, so this stands beside it, on paper too. */
export function RestoreNotes(props: { runId: string; restores: Query<RestoreReport> }): JSX.Element {
  return (
    <For each={props.restores.data()?.operations}>
      {(run) => (
        <Callout
          tone="warning"
          title={
            run.undone_at
              ? "This delete was undone after a database restore"
              : `A database restore brought back ${counted(run.returned, DEVICE)}`
          }
        >
          {fate(run)}{" "}
          <Show when={!run.undone_at && run.on_hold}>Kept by a hold: {counted(run.on_hold, DEVICE)}. </Show>
          <Show when={run.redo_id && run.redo_id !== props.runId}>
            <a href={href(`/operations/${run.redo_id}`)}>See the second delete</a>
          </Show>
        </Callout>
      )}
    </For>
  );
}
