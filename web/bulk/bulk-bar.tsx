import type { JSX } from "@solidjs/web";
import { X } from "lucide";
import { Show } from "solid-js";
import type { Selection } from "../table/selection.ts";
import { Button } from "../ui/button.tsx";
import { rescueFocus } from "../ui/focus.ts";
import { counted, formatNumber, type Noun } from "../ui/format.ts";
import { useKeys } from "../ui/keys.ts";
import "./bulk-bar.css";

interface BulkBarProps<Row> {
  selection: Selection<Row>;
  noun: Noun;
  /** Why the actions are disabled, for those who cannot hover. */
  note?: string;
  /** For a list that can show only what is selected. */
  review?: { shown: boolean; onChange: (shown: boolean) => void };
  /** The action buttons. The main one comes last. */
  children: JSX.Element;
}

const STEPS: Record<string, number> = { ArrowRight: 1, ArrowLeft: -1 };

/** Floats over the page, so no row moves when it appears. */
export function BulkBar<Row>(props: BulkBarProps<Row>): JSX.Element {
  const count = () => props.selection.count();
  let bar: HTMLElement | undefined;
  const buttons = () => [...(bar?.querySelectorAll("button") ?? [])];
  const toggleReview = () => props.review?.onChange(!props.review.shown);

  function clear() {
    props.selection.clear();
    rescueFocus(document.querySelector(".table-control input"));
  }

  function moveBetweenButtons(event: KeyboardEvent) {
    const at = buttons().findIndex((button) => button.matches(":focus"));
    buttons()[at + (STEPS[event.key] ?? Number.NaN)]?.focus();
  }

  useKeys({
    b: () => count() > 0 && buttons().at(-1)?.focus(),
    s: () => count() > 0 && toggleReview(),
    Escape: () => count() > 0 && (props.review?.shown ? toggleReview() : clear()),
  });

  return (
    <>
      <p class="visually-hidden" aria-live="polite">
        {count() > 0 ? `${counted(count(), props.noun)} selected` : `No ${props.noun[1]} selected`}
      </p>
      <Show when={count() > 0}>
        <section ref={bar} class="bulk-bar" aria-label="Bulk actions" onKeyDown={moveBetweenButtons}>
          <div class="cluster bulk-bar-count">
            <strong class="numeric">{formatNumber(count())} selected</strong>
            <Show
              when={props.review}
              fallback={props.selection.isFrozen() && <span class="muted">across all pages</span>}
            >
              <Button variant="link" onClick={toggleReview}>
                {props.review?.shown ? "Show all" : "Show selected"}
              </Button>
            </Show>
            <Button variant="ghost" icon={X} onClick={clear}>
              <span class="wide-only">Clear selection</span>
            </Button>
          </div>
          <fieldset class="cluster" disabled={props.selection.isFreezing()}>
            {props.children}
          </fieldset>
          <Show when={props.note}>
            <p class="bulk-bar-note">{props.note}</p>
          </Show>
        </section>
      </Show>
    </>
  );
}
