import { onSettled } from "solid-js";

function isField(target: EventTarget | null): boolean {
  return target instanceof Element && target.matches("input:not([type=checkbox]), textarea, select");
}

/**
 * Shortcuts, for as long as the calling component is mounted. None fires while the user types, or under
 * a dialog or a menu. A handler that returns false leaves the key to the browser.
 */
export function useKeys(handlers: Record<string, (event: KeyboardEvent) => unknown>): void {
  function onKeyDown(event: KeyboardEvent) {
    const handler = handlers[event.key];
    if (!handler || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
    if (isField(event.target) || document.querySelector(".dialog, .menu")) return;
    if (handler(event) !== false) event.preventDefault();
  }
  onSettled(() => {
    // Ahead of a dialog's own Escape, after which there would be no dialog to see.
    addEventListener("keydown", onKeyDown, true);
    return () => removeEventListener("keydown", onKeyDown, true);
  });
}

/** Whether there was such an element. */
export function focusFirst(selector: string): boolean {
  const element = document.querySelector<HTMLElement>(selector);
  element?.focus();
  return element !== null;
}

export const FIRST_ROW = "main .table tbody :is(input, a, button)";
