import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { FileReading } from "../../../worker/contract/inventory/inventory.ts";
import { type ColumnUse, type FileField, TOP_ROWS } from "../../../worker/contract/inventory/values.ts";
import { Select } from "../../ui/field.tsx";
import type { Reading } from "./upload.ts";

export const FIELD_LABELS: Record<FileField, string> = {
  id: "Device id",
  kind: "Kind",
  alias: "Alias",
  hardware_id: "Serial",
  dev_eui: "DevEUI",
  application_id: "Application",
  model: "Model",
  manufacturer: "Manufacturer",
  os_version: "OS",
  agent_version: "Agent",
  last_seen_at: "Last seen",
  tags: "Tags",
};

interface ColumnPickerProps {
  file: FileReading;
  /** Those that this dialog can use. */
  fields: readonly FileField[];
  /** The file cannot be read until the user has chosen. */
  isNeeded: boolean;
  reading: Reading;
  onChange: (reading: Reading) => void;
}

function summarize({ columns, ignored_columns }: FileReading): string {
  const names = [...new Set(columns.map(({ name }) => name))].join(", ");
  const ignored = ignored_columns.length > 0 ? `; ${ignored_columns.length} not read` : "";
  return names ? `${names}${ignored}` : "no heading was recognised";
}

/** Lets the user say where the header is and which column is which. */
export function ColumnPicker(props: ColumnPickerProps): JSX.Element {
  const uses = (): { value: ColumnUse; label: string }[] => [
    { value: "ignore", label: "Not read" },
    ...props.fields.map((value) => ({ value, label: FIELD_LABELS[value] })),
  ];
  const rows = () =>
    Array.from({ length: Math.max(TOP_ROWS, props.file.header_row ?? 0) + 1 }, (_, row) => ({
      value: String(row),
      label: row > 0 ? `Row ${row}` : "No header",
    }));
  // JSON names its fields itself.
  const hasRows = () => props.file.header_row !== null || !props.file.all_columns.some(({ name }) => name);

  function choose(index: number, use: ColumnUse) {
    const others = Object.entries(props.reading.columns ?? {}).filter(
      ([, was]) => was !== use || use === "ignore",
    );
    props.onChange({ ...props.reading, columns: { ...Object.fromEntries(others), [`#${index + 1}`]: use } });
  }

  return (
    <details class="column-picker" open={props.isNeeded || props.reading.columns !== undefined}>
      <summary>
        Columns <span class="muted">{summarize(props.file)}</span>
      </summary>
      <div>
        <Show when={hasRows()}>
          <Select
            label="Headings are in"
            options={rows()}
            value={String(props.reading.header_row ?? props.file.header_row ?? 0)}
            onChange={(row) => props.onChange({ ...props.reading, header_row: Number(row), columns: {} })}
          />
        </Show>
        <For each={props.file.all_columns} keyed={false}>
          {(column, index) => (
            <Select
              label={column().name || `Column ${index + 1}`}
              options={uses()}
              value={props.reading.columns?.[`#${index + 1}`] ?? column().field ?? "ignore"}
              onChange={(use) => choose(index, use)}
            />
          )}
        </For>
      </div>
    </details>
  );
}
