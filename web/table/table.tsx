import type { JSX } from "@solidjs/web";
import { ArrowDown, ArrowUp, ChevronDown, ChevronRight, ChevronsUpDown } from "lucide";
import { createSignal, For, Show } from "solid-js";
import { Button } from "../ui/button.tsx";
import { Blank } from "../ui/card.tsx";
import { Checkbox } from "../ui/checkbox.tsx";
import { Icon } from "../ui/icon.tsx";
import { onRowKey } from "./row-keys.ts";
import type { Selection } from "./selection.ts";
import type { Sorting } from "./url-filters.ts";
import "./table.css";

export interface Column<Row> {
  header: string;
  /** Takes an accessor, so that a refreshed row updates in place and keeps focus. Null shows a dash. */
  cell: (row: () => Row) => JSX.Element;
  /** The order that a first click asks for: "alias", or "-last_seen" to start with the newest. */
  sort?: string;
  align?: "end";
  /** Text wraps in this column, and it takes the spare width. */
  wrap?: boolean;
  /** Shown only when the table is at least this wide. */
  from?: "medium" | "wide";
}

export interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  id: (row: Row) => string;
  sorting?: Sorting;
  selection?: Selection<Row>;
  /** Gives each row a toggle that shows this below it. */
  detail?: (row: () => Row) => JSX.Element;
  busy?: boolean;
}

const reverse = (sort: string) => (sort.startsWith("-") ? sort.slice(1) : `-${sort}`);

function HeaderCell<Row>(props: { column: Column<Row>; sorting?: Sorting }): JSX.Element {
  const current = () => {
    const { sort } = props.column;
    return sort && [sort, reverse(sort)].find((order) => order === props.sorting?.value());
  };
  const direction = () => (current() ? (current()?.startsWith("-") ? "descending" : "ascending") : undefined);
  const icon = () =>
    ({ ascending: ArrowUp, descending: ArrowDown, none: ChevronsUpDown })[direction() ?? "none"];
  return (
    <th scope="col" data-align={props.column.align} data-from={props.column.from} aria-sort={direction()}>
      <Show when={props.sorting && props.column.sort} fallback={props.column.header}>
        {(first) => (
          <button
            type="button"
            class="table-sort inline"
            onClick={() => props.sorting?.set(current() === first() ? reverse(first()) : first())}
          >
            {props.column.header}
            <Icon icon={icon()} size={12} />
          </button>
        )}
      </Show>
    </th>
  );
}

function BodyRow<Row>(props: { table: TableProps<Row>; row: () => Row }): JSX.Element {
  const [open, setOpen] = createSignal(false);
  return (
    <>
      <tr data-selected={props.table.selection?.has(props.row())}>
        <Show when={props.table.selection}>
          {(selection) => (
            <td class="table-control">
              <Checkbox
                hideLabel
                label={`Select ${selection().label(props.row())}`}
                checked={selection().has(props.row())}
                disabled={selection().list.outdated()}
                disabledReason={selection().refusal(props.row())}
                onChange={(checked, keys) => selection().toggle(props.row(), checked, keys.shift)}
              />
            </td>
          )}
        </Show>
        <For each={props.table.columns}>
          {(column) => (
            <td data-align={column.align} data-from={column.from} data-wrap={column.wrap}>
              {column.cell(props.row) ?? <Blank />}
            </td>
          )}
        </For>
        <Show when={props.table.detail}>
          <td class="table-toggle">
            <Button
              variant="ghost"
              icon={open() ? ChevronDown : ChevronRight}
              label="Details"
              expanded={open()}
              onClick={() => setOpen(!open())}
            />
          </td>
        </Show>
      </tr>
      <Show when={open()}>
        <tr class="table-detail">
          <td colspan={props.table.columns.length + (props.table.selection ? 2 : 1)}>
            <div class="stack">{props.table.detail?.(props.row)}</div>
          </td>
        </tr>
      </Show>
    </>
  );
}

/** Rows that are already at hand. For rows from a list route, use ListView. */
export function Table<Row>(props: TableProps<Row>): JSX.Element {
  return (
    <div class="table-scroll">
      <table
        class="table"
        aria-label={props.label}
        aria-busy={props.busy ? "true" : undefined}
        onKeyDown={onRowKey}
      >
        <thead>
          <tr>
            <Show when={props.selection}>
              {(selection) => (
                <th scope="col" class="table-control">
                  <Checkbox
                    hideLabel
                    label="Select all on this page"
                    checked={selection().pageState()}
                    disabled={selection().list.outdated()}
                    onChange={(checked) => selection().togglePage(checked)}
                  />
                </th>
              )}
            </Show>
            <For each={props.columns}>
              {(column) => <HeaderCell column={column} sorting={props.sorting} />}
            </For>
            <Show when={props.detail}>
              <th scope="col">
                <span class="visually-hidden">Details</span>
              </th>
            </Show>
          </tr>
        </thead>
        <tbody>
          <For each={props.rows} keyed={(row) => props.id(row)}>
            {(row) => <BodyRow table={props} row={row} />}
          </For>
        </tbody>
      </table>
    </div>
  );
}

/** The link that names a row. It wraps, since two long names may differ only at the end. */
export function RowLink(props: { href: string; children: string }): JSX.Element {
  return (
    <a class="row-link" href={props.href}>
      {props.children}
    </a>
  );
}
