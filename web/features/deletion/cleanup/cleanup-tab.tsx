import type { JSX } from "@solidjs/web";
import { createSignal, createUniqueId, For, Show } from "solid-js";
import type { CleanupCounts, Tally } from "../../../../worker/contract/deletion/cleanup.ts";
import { CLEANUP_TYPES, type CleanupType } from "../../../../worker/contract/deletion/cleanup-values.ts";
import { createQuery } from "../../../api/query.ts";
import { notOwner } from "../../../api/session.ts";
import { onRunProgress } from "../../../bulk/notice-store.ts";
import { Button } from "../../../ui/button.tsx";
import { formatNumber } from "../../../ui/format.ts";
import { Icon } from "../../../ui/icon.tsx";
import { QueryView } from "../../../ui/states.tsx";
import { CHOICES } from "./choices.ts";
import { CleanupDialog } from "./cleanup-dialog.tsx";
import { WORDING } from "./wording.ts";
import "./cleanup-tab.css";

function CleanupCard(props: { type: CleanupType; tally: Tally; onChoose: () => void }): JSX.Element {
  const titleId = createUniqueId();
  const choice = () => CHOICES[props.type];
  const noun = () => (choice().noun ?? WORDING[props.type].noun)[props.tally.count === 1 ? 0 : 1];
  return (
    <section class="cleanup-card" data-type={props.type} aria-labelledby={titleId}>
      <div>
        <h2 class="inline" id={titleId}>
          <Icon icon={choice().icon} />
          {choice().title}
        </h2>
        <p class="muted">{choice().effect}</p>
      </div>
      <div class="cleanup-action">
        <p class="muted numeric">
          <strong>{formatNumber(props.tally.count)}</strong> {noun()}
          <Show when={props.tally.on_hold > 0}>, {formatNumber(props.tally.on_hold)} on hold</Show>
        </p>
        <Button
          variant={props.type === "all" ? "danger" : undefined}
          disabledReason={notOwner()}
          onClick={props.onChoose}
        >
          {props.type === "all" ? "Delete everything…" : "Delete…"}
        </Button>
      </div>
    </section>
  );
}

/** A card for each type of cleanup, with what it would cover now. */
export default function CleanupTab(): JSX.Element {
  const counts = createQuery<CleanupCounts>(() => "/api/cleanup/counts");
  const [chosen, setChosen] = createSignal<CleanupType>();
  onRunProgress(counts.reload);
  return (
    <>
      <p class="muted">
        Permanently delete this project's data. Devices on hold, and all that they have reported, are skipped.
      </p>
      <QueryView query={counts}>
        {(tallies) => (
          <div class="cleanup-cards">
            <For each={CLEANUP_TYPES}>
              {(type) => <CleanupCard type={type} tally={tallies()[type]} onChoose={() => setChosen(type)} />}
            </For>
          </div>
        )}
      </QueryView>
      <Show when={chosen()} keyed>
        {(type) => <CleanupDialog type={type} onClose={() => setChosen(undefined)} />}
      </Show>
    </>
  );
}
