import type { JSX } from "@solidjs/web";
import { ChevronLeft, ChevronRight, SearchX } from "lucide";
import { Match, Show, Switch } from "solid-js";
import { Button } from "../ui/button.tsx";
import { ErrorCallout } from "../ui/callout.tsx";
import { counted, formatNumber, type Noun } from "../ui/format.ts";
import { EmptyState, ErrorState, LoadingState } from "../ui/states.tsx";
import { ChipSelect } from "./filter-bar.tsx";
import type { PagedList } from "./paged-list.ts";
import { PAGE_SIZES } from "./position.ts";
import { SelectionBanner } from "./selection-banner.tsx";
import { Table, type TableProps } from "./table.tsx";
import "./list-view.css";

interface ListViewProps<Row> extends Pick<TableProps<Row>, "label" | "columns" | "selection" | "detail"> {
  list: PagedList<Row>;
  noun: Noun;
  /** For a list with no rows and no filter: say how the first one gets here. */
  empty: JSX.Element;
}

function Pager<Row>(props: { list: PagedList<Row>; noun: Noun; label: string }): JSX.Element {
  const at = () => props.list.position();
  const isPaged = () => at().page > 1 || props.list.hasNext();
  const shown = () => props.list.rows()?.length ?? 0;

  function range() {
    const total = props.list.total();
    if (!isPaged()) return counted(shown(), props.noun);
    const before = (at().page - 1) * at().size;
    const rows = `${formatNumber(before + 1)}–${formatNumber(before + shown())}`;
    return total === undefined ? rows : `${rows} of ${counted(total, props.noun)}`;
  }

  return (
    <nav class="pager cluster" aria-label={`Pages of ${props.label}`}>
      <Show when={isPaged()}>
        <Button
          icon={ChevronLeft}
          label="Previous page"
          disabled={at().page === 1}
          onClick={props.list.previous}
        />
        <Button
          icon={ChevronRight}
          label="Next page"
          disabled={!props.list.hasNext()}
          onClick={props.list.next}
        />
      </Show>
      <span class="pager-range numeric" aria-live="polite">
        {range()}
      </span>
      <Show when={isPaged() || shown() > Math.min(...PAGE_SIZES)}>
        <ChipSelect
          label="Rows"
          text={`${at().size} rows`}
          options={PAGE_SIZES.map((size) => ({ value: String(size), label: String(size) }))}
          value={String(at().size)}
          onChange={(size) => props.list.resize(Number(size))}
        />
      </Show>
    </nav>
  );
}

/** A paged list in each of its states: loading, failed, first use, no match, and rows. */
export function ListView<Row>(props: ListViewProps<Row>): JSX.Element {
  const clearFilters = () => (
    <Show when={props.list.filters?.isSet()}>
      <Button onClick={() => props.list.filters?.clear()}>Clear filters</Button>
    </Show>
  );
  return (
    <div class="list-view">
      <Show when={((props.list.rows() ?? []).length > 0 || props.selection?.isExpired()) && props.selection}>
        {(selection) => <SelectionBanner selection={selection()} noun={props.noun} />}
      </Show>
      <Switch fallback={props.empty}>
        <Match when={props.list.stale() && props.list.error()}>
          <ErrorState error={props.list.error()} onRetry={props.list.reload} action={clearFilters()} />
        </Match>
        <Match when={props.list.rows()?.length}>
          <ErrorCallout error={props.list.error()} />
          <Table
            label={props.label}
            columns={props.columns}
            rows={props.list.rows() ?? []}
            id={props.list.id}
            sorting={props.list.sorting}
            selection={props.selection}
            detail={props.detail}
            busy={props.list.stale() || props.list.outdated()}
          />
          <Pager list={props.list} noun={props.noun} label={props.label} />
        </Match>
        <Match when={props.list.error()}>
          <ErrorState error={props.list.error()} onRetry={props.list.reload} />
        </Match>
        <Match when={!props.list.isEmpty()}>
          <LoadingState />
        </Match>
        <Match when={props.list.filters?.isSet()}>
          <div role="status">
            <EmptyState icon={SearchX} title={`No ${props.noun[1]} match`} action={clearFilters()}>
              Change or clear the filters to see more.
            </EmptyState>
          </div>
        </Match>
      </Switch>
    </div>
  );
}
