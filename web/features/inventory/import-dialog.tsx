import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { ImportResult } from "../../../worker/contract/inventory/inventory.ts";
import {
  type DateOrder,
  FILE_FIELDS,
  MAX_FILE_BYTES,
  MAX_IMPORT_ROWS,
} from "../../../worker/contract/inventory/values.ts";
import { Checkbox } from "../../ui/checkbox.tsx";
import { FilePicker, optionsOf, Select } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { counted, formatBytes, formatNumber, formatTime } from "../../ui/format.ts";
import { toast } from "../../ui/toast.tsx";
import { DEVICE } from "../fleet/labels.ts";
import { FIELD_LABELS } from "./column-picker.tsx";
import { FilePreview, type Group } from "./file-preview.tsx";
import { createPreview, FILE_TYPES, paramsOf, type Reading, sendUpload } from "./upload.ts";

const PATH = "/admin/devices/import";
const DATE_ORDERS = optionsOf<DateOrder | "">({
  "": "Choose…",
  dmy: "Day first: 03/04 is 3 April",
  mdy: "Month first: 03/04 is 4 March",
});

function describeField({ field, from, to }: ImportResult["changes"][number]["fields"][number]): string {
  const values = [from ?? [], to]
    .flat()
    .map((value) => (field === "last_seen_at" ? formatTime(value) : value));
  return `${FIELD_LABELS[field]} ${values.join(" → ")}`;
}

function groupsOf({ created, updated, unchanged, changes, errors, near_twins }: ImportResult): Group[] {
  const linesOf = (wanted: "create" | "update") =>
    changes
      .filter(({ action }) => action === wanted)
      .map(({ alias, fields }) => ({
        text: alias,
        note: fields
          .filter(({ field, from }) => field !== "alias" || from)
          .map(describeField)
          .join(" · "),
      }));
  return [
    { label: "New", tone: "success", count: created, lines: linesOf("create") },
    { label: "Updated", tone: "accent", count: updated, lines: linesOf("update") },
    { label: "Unchanged", tone: "neutral", count: unchanged, lines: [] },
    {
      label: "Errors",
      tone: "warning",
      count: errors.length,
      hint: "These rows are left out.",
      lines: errors.map(({ row, detail }) => ({ text: `Row ${row}`, note: detail })),
      copy: "errors",
    },
    {
      label: "Near twins",
      tone: "warning",
      count: near_twins.length,
      hint: "These rows are imported.",
      lines: near_twins.map(({ row, detail }) => ({ text: `Row ${row}`, note: detail })),
      copy: "near twins",
      isAside: true,
    },
  ];
}

export function ImportDialog(props: { onImported: () => void; onClose: () => void }): JSX.Element {
  const [file, setFile] = createSignal<File>();
  const [options, setOptions] = createSignal<Reading>({});
  const preview = createPreview<ImportResult>(PATH, file, () => ({ ...paramsOf(options()), dry_run: true }));
  const count = () => (preview.current()?.answer.created ?? 0) + (preview.current()?.answer.updated ?? 0);
  const asksDateOrder = () =>
    options().date_order || preview.shown()?.errors.some(({ reason }) => reason === "ambiguous_date");
  const hasNearMisses = () =>
    options().accept_near_misses || preview.shown()?.errors.some(({ reason }) => reason === "near_miss");
  const hasRenames = () => options().rename === false || (preview.shown()?.renamed ?? 0) > 0;

  async function submit() {
    const upload = preview.current()?.upload;
    if (!upload) return;
    const params = { ...upload.params, dry_run: false };
    const { created, updated, errors } = await sendUpload<ImportResult>(PATH, { ...upload, params });
    const leftOut = errors.length > 0 ? `; ${counted(errors.length, ["row", "rows"])} left out` : "";
    toast(`Added ${counted(created, DEVICE)} and updated ${formatNumber(updated)}${leftOut}`);
    props.onImported();
    props.onClose();
  }

  return (
    <FormDialog
      wide
      title="Import devices"
      description="Use an export from Fleetsweep or another console, or the one made before a delete. Devices that are already here are updated, and none is removed."
      submitLabel={count() > 0 ? `Import ${counted(count(), DEVICE)}` : "Import devices"}
      incomplete={count() === 0}
      onSubmit={submit}
      onClose={props.onClose}
    >
      <FilePicker
        label="File"
        hint={`CSV, .xlsx or JSON, up to ${formatNumber(MAX_IMPORT_ROWS)} rows and ${formatBytes(MAX_FILE_BYTES)}. You see a preview first.`}
        accept={FILE_TYPES}
        onChange={(chosen) => {
          setFile(chosen);
          setOptions({});
        }}
      />
      <FilePreview
        preview={preview}
        groups={groupsOf}
        fields={FILE_FIELDS}
        reading={options()}
        onReading={setOptions}
      >
        <Show when={hasRenames()}>
          <Checkbox
            label="Keep the aliases that devices have now"
            checked={options().rename === false}
            onChange={(keeps) => setOptions({ ...options(), rename: !keeps })}
          />
        </Show>
        <Show when={hasNearMisses()}>
          <Checkbox
            label="Accept near misses"
            hint="A serial that differs only in case updates the known device."
            checked={options().accept_near_misses === true}
            onChange={(accept_near_misses) => setOptions({ ...options(), accept_near_misses })}
          />
        </Show>
        <Show when={asksDateOrder()}>
          <Select
            label="Date order"
            hint="The file's dates can be read both ways."
            options={DATE_ORDERS}
            value={options().date_order ?? ""}
            onChange={(date_order) => setOptions({ ...options(), date_order })}
          />
        </Show>
      </FilePreview>
    </FormDialog>
  );
}
