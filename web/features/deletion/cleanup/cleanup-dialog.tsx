import type { JSX } from "@solidjs/web";
import { createSignal, Match, onSettled, Show, Switch } from "solid-js";
import type { CleanupPreview, CleanupResult } from "../../../../worker/contract/deletion/cleanup.ts";
import type { CleanupType } from "../../../../worker/contract/deletion/cleanup-values.ts";
import { api, createIdempotencyKeys } from "../../../api/client.ts";
import { createQuery, type Query } from "../../../api/query.ts";
import { project } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { showNotice } from "../../../bulk/notice-store.ts";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import type { Outcome } from "../../../bulk/run.ts";
import { Callout } from "../../../ui/callout.tsx";
import { counted, sum } from "../../../ui/format.ts";
import { Spinner } from "../../../ui/icon.tsx";
import { createWait } from "../guard/wait-options.tsx";
import { CHOICES } from "./choices.ts";
import { WORDING } from "./wording.ts";
import "../devices/delete-preview.css";

function outcomeOf({ type, total_items, deletedCount, skipped, request_id, status }: CleanupResult): Outcome {
  return {
    resource: "cleanup",
    action: type,
    status: status ?? (deletedCount + skipped < total_items ? "running" : "completed"),
    total_items,
    succeeded: deletedCount,
    skipped,
    failed: 0,
    failures: [],
    request_id,
  };
}

/** The dry run's answer. Nothing waits for it: the cleanup can be confirmed while it counts. */
function Preview(props: { type: CleanupType; query: Query<CleanupPreview> }): JSX.Element {
  const unlinked = () => props.query.data()?.rows_unlinked ?? {};
  return (
    <>
      <section class="delete-preview" aria-label="Preview" aria-live="polite">
        <h3>{props.type === "screens" ? "To be cleared" : "To be deleted"}</h3>
        <Switch
          fallback={
            <p class="muted inline">
              <Spinner /> Counting…
            </p>
          }
        >
          <Match when={props.query.error()}>
            <p class="muted">The rows could not be counted. You can still go on.</p>
          </Match>
          <Match when={props.query.data()}>
            {(found) => <RowCounts rows={found().rows} none="Nothing" />}
          </Match>
        </Switch>
      </section>
      <Show when={sum(Object.values(unlinked())) > 0}>
        <section class="delete-preview" aria-label="Kept">
          <h3>Kept, without their {props.type === "sessions" ? "session" : "device"}</h3>
          <RowCounts rows={unlinked()} none="Nothing" />
        </section>
      </Show>
      <Show when={props.query.data()?.skipped}>
        {(skipped) => (
          <Callout tone="accent">
            {counted(skipped(), WORDING[props.type].noun)} will be skipped because of a device hold.
          </Callout>
        )}
      </Show>
      <Show when={props.query.data()?.background}>
        <Callout>This is large, so it runs in the background. It cannot be cancelled.</Callout>
      </Show>
    </>
  );
}

/** Two steps: what it would do, and then the phrase. */
export function CleanupDialog(props: { type: CleanupType; onClose: () => void }): JSX.Element {
  const { type } = props;
  const { title, effect } = CHOICES[type];
  const body = { projectId: project()?.id, type };
  const [warned, setWarned] = createSignal(false);
  const keyFor = createIdempotencyKeys();
  const preview = createQuery<CleanupPreview>(() => "/api/cleanup", {
    load: (url, signal) => api.delete(url, { ...body, dry_run: true }, { signal }),
  });
  const wait = createWait(() => ({
    devices: preview.data()?.rows.devices ?? 0,
    history: type !== "devices",
  }));

  function askForPhrase() {
    setWarned(true);
    // Focus must not stay on the button, which has just become the red one.
    onSettled(() => document.querySelector<HTMLElement>("[role=alertdialog] .dialog-footer input")?.focus());
  }

  async function send() {
    const request = { ...body, ...wait.options() };
    const result = await api.delete<CleanupResult>("/api/cleanup", request, {
      idempotencyKey: keyFor(request),
    });
    showNotice(outcomeOf(result), result.operation_id);
    props.onClose();
  }

  // One dialog for both steps, so that focus goes back to the card that opened it.
  return (
    <ConfirmDialog
      title={`${title}?`}
      description={warned() ? `This is the last step. The project is “${project()?.name}”.` : effect}
      warning={
        warned() ? "This cannot be undone." : `This permanently deletes data from “${project()?.name}”.`
      }
      confirmLabel={warned() ? wait.label(title) : "Continue"}
      harmless={!warned()}
      phrase={warned() ? (type === "all" ? "DELETE EVERYTHING" : "DELETE") : undefined}
      status={<wait.Notice />}
      onConfirm={() => (warned() ? send() : askForPhrase())}
      onClose={props.onClose}
    >
      <Preview type={type} query={preview} />
      <wait.Fields />
    </ConfirmDialog>
  );
}
