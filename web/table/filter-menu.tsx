import type { JSX } from "@solidjs/web";
import { ListFilter, X } from "lucide";
import { For } from "solid-js";
import { rescueFocus } from "../ui/focus.ts";
import { Icon } from "../ui/icon.tsx";
import { useKeys } from "../ui/keys.ts";
import { Menu, MenuItem, Submenu } from "../ui/menu.tsx";
import { describeCriterion, type FilterField } from "./filter-field.ts";
import { createTimeChoice, TIME_OPTIONS } from "./time-filter.tsx";
import type { Filters } from "./url-filters.ts";
import "./filter-bar.css";

interface FilterMenuProps<Key extends string> {
  filters: Filters<Key>;
  fields: (FilterField & { name: Key })[];
}

/** For a list with many filters: one menu that adds them, and a chip for each that applies. */
export function FilterMenu<Key extends string>(props: FilterMenuProps<Key>): JSX.Element {
  type Field = FilterMenuProps<Key>["fields"][number];
  const times = createTimeChoice(() => props.filters);
  let trigger: HTMLElement | undefined;
  useKeys({
    f: () =>
      trigger?.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowDown", bubbles: true })) ?? false,
  });

  function valuesOf({ name, type }: Field): string[] {
    const text = props.filters.text(name);
    if (!text) return [];
    return type === "list" ? text.split(",") : [text];
  }
  const offered = (field: Field) =>
    field.type === "time"
      ? TIME_OPTIONS
      : (field.options ?? []).filter(({ value }) => !valuesOf(field).includes(value));

  function add(field: Field, value: string) {
    if (field.type === "time") times.choose(field, value);
    else props.filters.set(field.name, field.type === "list" ? [...valuesOf(field), value].join() : value);
  }

  function remove(field: Field, value: string) {
    props.filters.set(
      field.name,
      valuesOf(field)
        .filter((other) => other !== value)
        .join(),
    );
    rescueFocus(trigger);
  }

  return (
    <>
      <Menu
        ref={(element) => {
          trigger = element;
        }}
        label="Add filter"
        placement="bottom-start"
        trigger={
          <>
            <Icon icon={ListFilter} />
            <span class="wide-only">Add filter</span>
          </>
        }
      >
        <For each={props.fields.filter((field) => offered(field).length > 0)} keyed={(field) => field.name}>
          {(field) => (
            <Submenu label={field().label}>
              <For each={offered(field())} keyed={(option) => option.value}>
                {(option) => (
                  <MenuItem onSelect={() => add(field(), option().value)}>{option().label}</MenuItem>
                )}
              </For>
            </Submenu>
          )}
        </For>
      </Menu>
      <For each={props.fields} keyed={(field) => field.name}>
        {(field) => (
          <For each={valuesOf(field())}>
            {(value) => (
              <button
                type="button"
                class="chip"
                data-active
                aria-label={`Remove filter ${describeCriterion(field(), value)}`}
                onClick={() => remove(field(), value)}
              >
                <span class="truncate">{describeCriterion(field(), value)}</span>
                <Icon icon={X} size={14} />
              </button>
            )}
          </For>
        )}
      </For>
      <times.Dialog />
    </>
  );
}
