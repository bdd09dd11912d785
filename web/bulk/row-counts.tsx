import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import { tableLabel } from "../registry.ts";
import { formatNumber } from "../ui/format.ts";
import "./row-counts.css";

/** Rows for each table that has any. */
export function RowCounts(props: { rows: Record<string, number>; none?: string }): JSX.Element {
  const filled = () => Object.entries(props.rows).filter(([, rows]) => rows > 0);
  return (
    <Show when={filled().length > 0} fallback={props.none && <p class="muted">{props.none}</p>}>
      <dl class="row-counts">
        <For each={filled()} keyed={([table]) => table}>
          {(entry) => (
            <div>
              <dt>{tableLabel(entry()[0])}</dt>
              <dd class="numeric">{formatNumber(entry()[1])}</dd>
            </div>
          )}
        </For>
      </dl>
    </Show>
  );
}
