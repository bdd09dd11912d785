import type { JSX } from "@solidjs/web";
import { createEffect, createMemo, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import { RunDevices } from "./deleted-devices.tsx";
import { ExportCard } from "./export-card.tsx";
import { createRestores, RestoreNotes } from "./restore-notes.tsx";
import { WayBack } from "./way-back.tsx";

/** What a run that deletes devices adds to its page. It is settled only once the run has ended. */
export default function RunSection(props: { run: Run; onChanged: () => void }): JSX.Element {
  const restores = createRestores(() => props.run.id);
  const status = createMemo(() => props.run.status);
  createEffect(status, (_, before) => void (before && restores.reload()));
  const areBack = () => restores.data()?.operations.some((run) => run.refused > 0 || run.undone_at);
  return (
    <>
      <RestoreNotes runId={props.run.id} restores={restores} />
      <Show when={props.run.finished_at && props.run.succeeded > 0}>
        <Show when={props.run.export_status}>
          <ExportCard runId={props.run.id} onChanged={props.onChanged} />
        </Show>
        <RunDevices run={props.run} />
        <Show when={!areBack()}>
          <WayBack run={props.run} />
        </Show>
      </Show>
    </>
  );
}
