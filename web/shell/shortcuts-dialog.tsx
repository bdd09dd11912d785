import type { JSX } from "@solidjs/web";
import { For } from "solid-js";
import { Dialog } from "../ui/dialog.tsx";
import "./shortcuts-dialog.css";

const SHORTCUTS: [what: string, ...keys: string[]][] = [
  ["Search", "/"],
  ["Add a filter", "F"],
  ["Move between rows", "↑", "↓"],
  ["Open the row", "Enter"],
  ["Tick the row", "Space"],
  ["Tick rows as you move", "Shift", "↓"],
  ["Select the page, then all that match", "A"],
  ["Show what is selected", "S"],
  ["Go to the bulk actions", "B"],
  ["Move between them", "←", "→"],
  ["Close, go back, or clear the selection", "Esc"],
  ["Show this sheet", "?"],
];

export default function ShortcutsDialog(props: { onClose: () => void }): JSX.Element {
  return (
    <Dialog title="Keyboard shortcuts" onClose={props.onClose}>
      <dl class="shortcuts">
        <For each={SHORTCUTS}>
          {([what, ...keys]) => (
            <div>
              <dt>{what}</dt>
              <dd class="inline">
                <For each={keys}>{(key) => <kbd>{key}</kbd>}</For>
              </dd>
            </div>
          )}
        </For>
      </dl>
    </Dialog>
  );
}
