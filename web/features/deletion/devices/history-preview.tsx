import type { JSX } from "@solidjs/web";
import { Match, Switch } from "solid-js";
import type { DeletePreview } from "../../../../worker/contract/deletion/devices.ts";
import { api } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { declaredMap, tableLabel } from "../../../registry.ts";
import type { Target } from "../../../table/selection.ts";
import { formatNumber } from "../../../ui/format.ts";
import { requestFor } from "./check.ts";
import "./history-preview.css";

/** Every kind of history that a purge takes. */
export function historyKinds(): string {
  const { devices: _, ...history } = declaredMap("tables");
  return Object.values(history)
    .map((name) => name.replace(/^[A-Z][a-z]+\b/, (word) => word.toLowerCase()))
    .join(", ");
}

function rowsInWords({ rows }: DeletePreview): string {
  const filled = Object.entries(rows).filter(([, count]) => count > 0);
  return (
    filled.map(([table, count]) => `${tableLabel(table)} ${formatNumber(count)}`).join(" · ") || "no history"
  );
}

interface HistoryPreviewProps {
  target: Target;
  /** It counts again when they change. */
  holds: string | null;
  spares: boolean;
  purges: boolean;
}

/** Counting history takes time, so nothing waits for it. */
export function HistoryPreview(props: HistoryPreviewProps): JSX.Element {
  const query = createQuery<DeletePreview>(() => `history, sparing: ${props.spares}, holds: ${props.holds}`, {
    load: (_, signal) =>
      api.post(...requestFor(props.target, { dry_run: true, spare_checked_in: props.spares }), { signal }),
  });
  return (
    <section class="history-preview numeric" aria-label="Preview" aria-live="polite">
      {props.purges ? "Goes too: " : "Stays until you purge it from Operations: "}
      <Switch fallback="Counting…">
        <Match when={query.error()}>It could not be counted.</Match>
        <Match when={!query.stale() && query.data()}>
          {(found) => <strong>{rowsInWords(found())}</strong>}
        </Match>
      </Switch>
    </section>
  );
}
