import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import { TextField } from "../ui/field.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { formatTime, toLocalInput } from "../ui/format.ts";
import { type FilterProps, SelectFilter } from "./filter-bar.tsx";
import type { Filters } from "./url-filters.ts";

const PRESET_HOURS = [
  { value: "1", label: "1 hour ago" },
  { value: "24", label: "1 day ago" },
  { value: "168", label: "7 days ago" },
  { value: "720", label: "30 days ago" },
  { value: "2160", label: "90 days ago" },
  { value: "8760", label: "1 year ago" },
];
const CUSTOM = "custom";

export const TIME_OPTIONS = [...PRESET_HOURS, { value: CUSTOM, label: "Pick a time…" }];

interface TimeChoice<Key extends string> {
  /** Takes the value of one of TIME_OPTIONS. */
  choose: (filter: Omit<FilterProps<Key>, "filters">, value: string) => void;
  Dialog: () => JSX.Element;
}

/** A preset becomes a fixed time in the address, so the list and its selection mean the same moment. */
export function createTimeChoice<Key extends string>(filters: () => Filters<Key>): TimeChoice<Key> {
  const [picking, setPicking] = createSignal<Omit<FilterProps<Key>, "filters">>();
  const [draft, setDraft] = createSignal("");
  const close = () => setPicking(undefined);
  return {
    choose({ name, label }, value) {
      const hours = Number(value);
      if (value !== CUSTOM)
        return filters().set(
          name,
          hours > 0 ? new Date(Date.now() - hours * 3_600_000).toISOString() : value,
        );
      setDraft(toLocalInput(filters().text(name) || new Date().toISOString()));
      setPicking({ name, label });
    },
    Dialog: () => (
      <Show when={picking()} keyed>
        {({ name, label }) => (
          <FormDialog
            title={label}
            submitLabel="Apply"
            onClose={close}
            onSubmit={() => {
              filters().set(name, new Date(draft()).toISOString());
              close();
            }}
          >
            <TextField
              type="datetime-local"
              label="Date and time"
              hint="In your own time zone."
              required
              max="9999-01-01T00:00"
              value={draft()}
              onChange={setDraft}
            />
          </FormDialog>
        )}
      </Show>
    ),
  };
}

export function TimeFilter<Key extends string>(props: FilterProps<Key>): JSX.Element {
  const choice = createTimeChoice(() => props.filters);
  return (
    <>
      <SelectFilter
        {...props}
        options={TIME_OPTIONS}
        describe={formatTime}
        onChoose={(value) => choice.choose(props, value)}
      />
      <choice.Dialog />
    </>
  );
}
