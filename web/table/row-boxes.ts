import { createMemo } from "solid-js";
import { serverTime } from "../api/client.ts";
import type { PagedList } from "./paged-list.ts";
import type { SelectionState } from "./selection-state.ts";

export interface RowRules<Row> {
  list: PagedList<Row>;
  label: (row: Row) => string;
  /** Why a row cannot be selected. A snapshot source must leave out the same rows. */
  refuse?: (row: Row) => string | undefined;
}

interface RowBoxOptions<Row> extends RowRules<Row> {
  /** The list shows a snapshot's own rows. */
  allMembers?: boolean;
  state: () => SelectionState;
  setState: (state: SelectionState) => void;
}

/** A selection, as the boxes of one list show and change it. */
export interface RowBoxes<Row> {
  list: PagedList<Row>;
  has: (row: Row) => boolean;
  refusal: (row: Row) => string | undefined;
  pageState: () => boolean | "mixed";
  /** With `range`, also every row back to the one toggled before. */
  toggle: (row: Row, selected: boolean, range: boolean) => void;
  togglePage: (selected: boolean) => void;
}

export function createRowBoxes<Row>(options: RowBoxOptions<Row>): RowBoxes<Row> {
  const { list, state, setState, allMembers } = options;
  const rows = () => list.rows() ?? [];
  let anchorId: string | undefined;

  const isMember = (row: Row) => allMembers || state().frozen?.members.get(list.id(row));
  const refusal = (row: Row) =>
    options.refuse?.(row) ??
    (isMember(row) === false ? "Not part of the selection when it was made" : undefined);

  function has(row: Row): boolean {
    const { marks, frozen } = state();
    if (refusal(row)) return false;
    if (!frozen) return marks.has(list.id(row));
    // Until the server has said, a row is likely to be in a filter's snapshot and not in a list's.
    return (isMember(row) ?? frozen.filter !== undefined) && !marks.has(list.id(row));
  }

  function mark(changed: Row[], selected: boolean) {
    if (list.outdated()) return;
    const { frozen } = state();
    const marks = new Map(state().marks);
    const selectedAt = marks.size === 0 ? serverTime() : state().selectedAt;
    for (const row of changed.filter((one) => !refusal(one))) {
      if (selected === Boolean(frozen)) marks.delete(list.id(row));
      else marks.set(list.id(row), options.label(row));
    }
    setState({ marks, frozen, selectedAt });
  }

  return {
    list,
    has,
    refusal,
    pageState: createMemo(() => {
      const selectable = rows().filter((row) => !refusal(row));
      const ticked = selectable.filter(has).length;
      return ticked > 0 && (ticked === selectable.length || ("mixed" as const));
    }),
    toggle(row, selected, range) {
      const ids = rows().map(list.id);
      const at = ids.indexOf(list.id(row));
      const isStarted = state().frozen || state().marks.size > 0;
      const anchor = range && anchorId && isStarted ? ids.indexOf(anchorId) : -1;
      mark(anchor < 0 ? [row] : rows().slice(Math.min(anchor, at), Math.max(anchor, at) + 1), selected);
      anchorId = list.id(row);
    },
    togglePage(selected) {
      // Unticking only this page of a snapshot would leave thousands selected and none in sight.
      if (state().frozen && !selected && !allMembers) setState({ marks: new Map() });
      else mark(rows(), selected);
    },
  };
}
