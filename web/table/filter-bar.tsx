import type { JSX } from "@solidjs/web";
import { ChevronDown, Search } from "lucide";
import { Show } from "solid-js";
import { MAX_NAME_CHARS } from "../../worker/contract/limits.ts";
import { Button } from "../ui/button.tsx";
import { type Option, Options } from "../ui/field.tsx";
import { focusPage } from "../ui/focus.ts";
import { Icon } from "../ui/icon.tsx";
import { FIRST_ROW, focusFirst } from "../ui/keys.ts";
import type { Filters } from "./url-filters.ts";
import "./filter-bar.css";

export interface FilterProps<Key extends string> {
  filters: Filters<Key>;
  name: Key;
  label: string;
}

export function FilterBar(props: {
  filters: Pick<Filters, "isSet" | "clear">;
  children: JSX.Element;
  /** At the far end. */
  end?: JSX.Element;
}): JSX.Element {
  return (
    <search class="cluster">
      {props.children}
      <Show when={props.filters.isSet()}>
        <Button variant="ghost" onClick={props.filters.clear}>
          Reset
        </Button>
      </Show>
      {props.end}
    </search>
  );
}

/** Escape empties the box first, as the browser has it. */
function leaveForRows(event: KeyboardEvent & { currentTarget: HTMLInputElement }) {
  if (event.key !== "ArrowDown" && (event.key !== "Escape" || event.currentTarget.value !== "")) return;
  event.preventDefault();
  if (!focusFirst(FIRST_ROW)) focusPage();
}

export function SearchFilter<Key extends string>(
  props: FilterProps<Key> & { placeholder?: string },
): JSX.Element {
  return (
    <div class="search-filter">
      <Icon icon={Search} size={14} />
      <input
        class="input"
        type="search"
        aria-label={props.label}
        placeholder={props.placeholder ?? props.label}
        maxlength={MAX_NAME_CHARS}
        autocomplete="off"
        spellcheck="false"
        value={props.filters.text(props.name)}
        onInput={(event) => props.filters.type(props.name, event.currentTarget.value)}
        onChange={() => props.filters.applyTyped()}
        onKeyDown={leaveForRows}
      />
    </div>
  );
}

interface ChipSelectProps {
  label: string;
  /** What the chip reads. */
  text: string;
  active?: boolean;
  options: readonly Option[];
  value: string;
  onChange: (value: string) => void;
}

/** A compact menu: the browser's own select, lying unseen over a chip. */
export function ChipSelect(props: ChipSelectProps): JSX.Element {
  return (
    <div class="chip" data-active={props.active}>
      <span class="truncate" aria-hidden="true">
        {props.text}
      </span>
      <Icon icon={ChevronDown} size={14} />
      <select
        aria-label={props.label}
        onChange={(event) => {
          const { value } = event.currentTarget;
          // The owner decides what is chosen: an option may only open a dialog.
          event.currentTarget.value = props.value;
          props.onChange(value);
        }}
      >
        <Options options={props.options} value={props.value} />
      </select>
    </div>
  );
}

interface SelectFilterProps<Key extends string> extends FilterProps<Key> {
  options: readonly Option[];
  /** Words for a value that is in the address but not among the options. */
  describe?: (value: string) => string;
  /** Replaces putting the chosen value in the address. */
  onChoose?: (value: string) => void;
}

export function SelectFilter<Key extends string>(props: SelectFilterProps<Key>): JSX.Element {
  const value = () => props.filters.text(props.name);
  // Whatever filters the list has to be visible, also a value that the menu does not offer.
  const options = () => {
    const all = [{ value: "", label: "Any" }, ...props.options];
    if (all.some((option) => option.value === value())) return all;
    return [...all, { value: value(), label: props.describe?.(value()) ?? value() }];
  };
  const chosen = () => options().find((option) => option.value === value())?.label;
  return (
    <ChipSelect
      label={props.label}
      text={value() ? `${props.label}: ${chosen()}` : props.label}
      active={value() !== ""}
      options={options()}
      value={value()}
      onChange={(next) => (props.onChoose ? props.onChoose(next) : props.filters.set(props.name, next))}
    />
  );
}
