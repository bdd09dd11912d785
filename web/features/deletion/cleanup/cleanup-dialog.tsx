import type { JSX } from "@solidjs/web";
import { createSignal, Match, onSettled, Show, Switch } from "solid-js";
import type { CleanupPreview, CleanupResult } from "../../../../worker/contract/deletion/cleanup.ts";
import type { CleanupType } from "../../../../worker/contract/deletion/cleanup-values.ts";
import { api } from "../../../api/client.ts";
import { createQuery, type Query } from "../../../api/query.ts";
import { project } from "../../../api/session.ts";
import { type Answered, createAttempt } from "../../../bulk/attempt.tsx";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { RowCounts } from "../../../bulk/row-counts.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { counted, sum } from "../../../ui/format.ts";
import { Spinner } from "../../../ui/icon.tsx";
import { createWait } from "../guard/wait-options.tsx";
import { CHOICES } from "./choices.ts";
import { WORDING } from "./wording.ts";
import "../devices/delete-preview.css";

async function sendCleanup(request: object, options: { idempotencyKey: string }): Promise<Answered> {
  const { operation_id, type, total_items, deletedCount, skipped, request_id, status } =
    await api.delete<CleanupResult>("/api/cleanup", request, options);
  return {
    id: operation_id,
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
            {counted(skipped(), WORDING[props.type].noun)} will be skipped because of a device hold, unless it
            is released first.
          </Callout>
        )}
      </Show>
      <p class="muted">
        {props.type === "all"
          ? "History that earlier deletes kept goes too, unless an unfinished export needs it."
          : "History that an earlier delete kept stays until you purge it from Operations."}
      </p>
      <Show when={props.query.data()?.background}>
        <Callout>
          This is large, so it runs in the background. Once it has begun, it cannot be cancelled.
        </Callout>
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
  const attempt = createAttempt(sendCleanup, () => props.onClose());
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

  // One dialog for both steps, so that focus goes back to the card that opened it.
  return (
    <ConfirmDialog
      title={`${title}?`}
      description={warned() ? `This is the last step. The project is “${project()?.name}”.` : effect}
      warning={
        warned() ? "This cannot be undone." : `This permanently deletes data from “${project()?.name}”.`
      }
      confirmLabel={warned() ? attempt.label(wait.label(title)) : "Continue"}
      harmless={!warned()}
      phrase={warned() ? (type === "all" ? "DELETE EVERYTHING" : "DELETE") : undefined}
      status={
        <attempt.Status>
          <wait.Notice />
        </attempt.Status>
      }
      onConfirm={() => (warned() ? attempt.send({ ...body, ...wait.options() }) : askForPhrase())}
      onClose={props.onClose}
      sent={attempt.isUnknown()}
    >
      <Preview type={type} query={preview} />
      <fieldset class="options" disabled={attempt.isUnknown()}>
        <wait.Fields />
      </fieldset>
    </ConfirmDialog>
  );
}
