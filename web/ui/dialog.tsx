import { Dialog as Base } from "@kobalte/core/dialog";
import type { JSX } from "@solidjs/web";
import { X } from "lucide";
import { onSettled, Show } from "solid-js";
import { Button } from "./button.tsx";
import { rescueFocus } from "./focus.ts";
import "./dialog.css";

export interface DialogProps {
  title: string;
  description?: string;
  /** For a question that needs an answer. */
  alert?: boolean;
  wide?: boolean;
  /** Nothing closes the dialog while a request is under way. */
  busy?: boolean;
  onClose: () => void;
  children?: JSX.Element;
}

/** One that is folded away cannot take focus. */
const FIELD = ":is(input:not([type=checkbox]), textarea, select):not(details:not([open]) *)";

/** Not a field below the fold: the dialog would scroll past all that has to be read first. */
export function focusFirstField(dialog: HTMLElement): void {
  const field = dialog.querySelector<HTMLElement>(FIELD);
  const isInView = field && field.getBoundingClientRect().top < dialog.getBoundingClientRect().bottom;
  (isInView ? field : dialog).focus();
}

let lastOpener: Element | null = null;

/** A menu's item stands for its trigger, and a dialog that replaces another takes over its opener. */
function findOpener(): Element | null {
  const focused = document.activeElement;
  const trigger = focused?.closest("[role=menu]")?.getAttribute("aria-labelledby");
  if (trigger) lastOpener = document.getElementById(trigger);
  else if (focused !== document.body && !focused?.closest(".dialog")) lastOpener = focused;
  return lastOpener;
}

/** Open for as long as it is mounted: put it in a `<Show>`, and its state resets on each opening. */
export function Dialog(props: DialogProps): JSX.Element {
  let content: HTMLElement | undefined;
  // Kobalte returns focus to its own trigger. Ours is any element, and may be gone by then.
  const opener = findOpener();
  onSettled(() => () => rescueFocus(opener));

  function onOpen(event: Event) {
    event.preventDefault();
    if (content) focusFirstField(content);
  }

  return (
    <Base open onOpenChange={() => props.busy || props.onClose()}>
      <Base.Portal>
        <Base.Overlay class="dialog-overlay">
          <Base.Content
            ref={(element: HTMLElement) => {
              content = element;
            }}
            class="dialog stack"
            role={props.alert ? "alertdialog" : "dialog"}
            aria-modal="true"
            data-wide={props.wide}
            onOpenAutoFocus={onOpen}
            // A stray click must not throw away a typed form or a token that is shown once.
            onInteractOutside={(event) => event.preventDefault()}
          >
            <header class="dialog-header">
              <Base.Title>{props.title}</Base.Title>
              <Show when={props.description}>
                <Base.Description>{props.description}</Base.Description>
              </Show>
            </header>
            {props.children}
            <div class="dialog-close">
              <Button variant="ghost" icon={X} label="Close" disabled={props.busy} onClick={props.onClose} />
            </div>
          </Base.Content>
        </Base.Overlay>
      </Base.Portal>
    </Base>
  );
}

/** `lead` stays in view with the buttons. */
export function DialogActions(props: { lead?: JSX.Element; children: JSX.Element }): JSX.Element {
  return (
    <footer class="dialog-footer">
      {props.lead}
      <div class="dialog-actions">{props.children}</div>
    </footer>
  );
}
