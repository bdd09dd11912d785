import { useSearchParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import { HISTORY_RANGES, type HistoryRange } from "../../../worker/contract/fleet/values.ts";
import { createQuery } from "../../api/query.ts";
import { onRunProgress } from "../../bulk/notice-store.ts";
import { ChipSelect } from "../../table/filter-bar.tsx";
import { Card } from "../../ui/card.tsx";
import { optionsOf } from "../../ui/field.tsx";
import { QueryView } from "../../ui/states.tsx";

const REFRESH_MS = 60_000;
const RANGE_LABELS: Record<HistoryRange, string> = {
  "24h": "Last 24 hours",
  "7d": "Last 7 days",
  "30d": "Last 30 days",
};

interface HistoryCardProps<History> {
  title: string;
  /** A route that takes `range`. */
  path: string;
  empty: JSX.Element;
  children: (history: () => History) => JSX.Element;
}

/** Charts over a time range that is kept in the address. */
export function HistoryCard<History extends { points: unknown[] }>(
  props: HistoryCardProps<History>,
): JSX.Element {
  const [params, setParams] = useSearchParams();
  const range = () => HISTORY_RANGES.find((known) => known === params.range) ?? "7d";
  const query = createQuery<History>(() => `${props.path}?range=${range()}`, { pollMs: () => REFRESH_MS });
  onRunProgress(query.reload);
  return (
    <Card
      title={props.title}
      actions={
        <ChipSelect
          label="Time range"
          text={RANGE_LABELS[range()]}
          options={optionsOf(RANGE_LABELS)}
          value={range()}
          onChange={(next) => setParams({ range: next }, { replace: true })}
        />
      }
    >
      <QueryView query={query}>
        {(history) => (
          <Show when={history().points.length > 0} fallback={props.empty}>
            {props.children(history)}
          </Show>
        )}
      </QueryView>
    </Card>
  );
}
