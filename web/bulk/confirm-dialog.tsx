import type { JSX } from "@solidjs/web";
import { createEffect, createMemo, createSignal, For, Show } from "solid-js";
import { Badge } from "../ui/badge.tsx";
import { Callout } from "../ui/callout.tsx";
import { focusFirstField } from "../ui/dialog.tsx";
import { TextField } from "../ui/field.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { counted, formatNumber, type Noun } from "../ui/format.ts";
import "./confirm-dialog.css";

export interface ConfirmDialogProps {
  title: string;
  description?: string;
  /** What cannot be undone. */
  warning?: string;
  confirmLabel: string;
  /** It may be done already, so leaving is not offered as cancelling. */
  sent?: boolean;
  /** For an action that deletes nothing: the button is not red. */
  harmless?: boolean;
  count?: number;
  /** With it, the count shows as a badge. */
  noun?: Noun;
  samples?: string[];
  /** Holds back the button while an option is not filled in. */
  incomplete?: boolean;
  /** To be typed, case and all. Outer spaces are ignored. */
  phrase?: string;
  /** When it changes, the phrase has to be typed again. */
  revision?: unknown;
  /** Says why this cannot be confirmed, in place of the phrase. */
  blocked?: string;
  /** Close the dialog here when done. If this throws, the dialog stays open and shows why. */
  onConfirm: () => unknown;
  onClose: () => void;
  wide?: boolean;
  /** What to know before anything else. */
  risk?: JSX.Element;
  /** Stays in view with the phrase and the buttons. */
  status?: JSX.Element;
  /** Fields that decide what is affected. They come before the warning. */
  lead?: JSX.Element;
  /** Options and previews. */
  children?: JSX.Element;
}

/** The one confirmation. Mount it in a `<Show>`, so that each opening starts empty. */
export function ConfirmDialog(props: ConfirmDialogProps): JSX.Element {
  const phrase = createMemo(() => props.phrase);
  const revision = createMemo(() => props.revision);
  // What was typed for one phrase never confirms another.
  const [typed, setTyped] = createSignal(() => {
    phrase();
    revision();
    return "";
  });
  // A phrase that waits for a count was not there to take focus when the dialog opened.
  createEffect(phrase, (asked) => {
    const focused = document.activeElement;
    if (asked && focused instanceof HTMLElement && focused.matches(".dialog")) focusFirstField(focused);
  });
  // Not while the phrase is still being typed.
  const isMistyped = () => !phrase()?.startsWith(typed().trim());
  const unlisted = () => (props.count ?? 0) - (props.samples?.length ?? 0);

  return (
    <FormDialog
      alert
      title={props.title}
      description={props.description}
      submitLabel={props.confirmLabel}
      closeLabel={props.sent ? "Leave" : undefined}
      danger={!props.harmless}
      incomplete={
        props.incomplete ||
        props.blocked !== undefined ||
        (phrase() !== undefined && typed().trim() !== phrase())
      }
      wide={props.wide}
      footer={
        <>
          {props.status}{" "}
          <Show when={!props.blocked && phrase()}>
            <TextField
              label={
                <>
                  Type <code class="phrase">{phrase()}</code> to confirm
                </>
              }
              autocapitalize="off"
              spellcheck="false"
              error={isMistyped() ? `Type ${phrase()} to confirm` : undefined}
              value={typed()}
              onChange={setTyped}
            />
          </Show>
        </>
      }
      onSubmit={props.onConfirm}
      onClose={props.onClose}
    >
      {props.risk}
      <Show when={props.samples?.length}>
        <div class="samples">
          <Show when={props.noun}>
            {(noun) => (
              <p>
                <Badge tone="accent">{counted(props.count ?? 0, noun())}</Badge>
              </p>
            )}
          </Show>
          <ul aria-label="Selected">
            <For each={props.samples}>{(sample) => <li>{sample}</li>}</For>
          </ul>
          <Show when={unlisted() > 0}>
            <p class="muted">and {formatNumber(unlisted())} more</p>
          </Show>
        </div>
      </Show>
      <Show when={!props.blocked} fallback={<Callout tone="warning">{props.blocked}</Callout>}>
        {props.lead}
        <Show when={props.warning}>
          <Callout tone="danger">{props.warning}</Callout>
        </Show>
        {props.children}
      </Show>
    </FormDialog>
  );
}
