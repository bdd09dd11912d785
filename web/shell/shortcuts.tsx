import type { JSX } from "@solidjs/web";
import { createSignal, Loading, lazy, Show } from "solid-js";
import { FIRST_ROW, focusFirst, useKeys } from "../ui/keys.ts";

const ShortcutsDialog = lazy(() => import("./shortcuts-dialog.tsx"));

const [shown, setShown] = createSignal(false);

export function showShortcuts(): void {
  setShown(true);
}

/** The keys of every page. Those for a selection belong to the bulk bar. */
export function Shortcuts(): JSX.Element {
  // A list's page has filters. On any other, the arrows scroll.
  const isAboveList = () =>
    document.querySelector("search") && !document.activeElement?.closest("table, .pager, [aria-haspopup]");
  useKeys({
    "?": showShortcuts,
    "/": () => focusFirst("main input[type=search]"),
    ArrowDown: () => Boolean(isAboveList()) && focusFirst(FIRST_ROW),
  });
  return (
    <Show when={shown()}>
      <Loading>
        <ShortcutsDialog onClose={() => setShown(false)} />
      </Loading>
    </Show>
  );
}
