import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { ImportResult } from "../../../worker/contract/inventory/inventory.ts";
import {
  type DateOrder,
  type ImportedField,
  MAX_FILE_BYTES,
  MAX_IMPORT_ROWS,
} from "../../../worker/contract/inventory/values.ts";
import { FilePicker, optionsOf, Select } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { counted, formatBytes, formatNumber, formatTime } from "../../ui/format.ts";
import { toast } from "../../ui/toast.tsx";
import { DEVICE } from "../fleet/labels.ts";
import { FilePreview, type Group } from "./file-preview.tsx";
import { createPreview, FILE_TYPES, sendUpload } from "./upload.ts";

const PATH = "/admin/devices/import";
const DATE_ORDERS = optionsOf<DateOrder | "">({
  "": "Choose…",
  dmy: "Day first: 03/04 is 3 April",
  mdy: "Month first: 03/04 is 4 March",
});
const FIELD_LABELS: Record<ImportedField, string> = {
  alias: "Alias",
  hardware_id: "Serial",
  dev_eui: "DevEUI",
  application_id: "Application",
  model: "Model",
  manufacturer: "Manufacturer",
  os_version: "OS",
  agent_version: "Agent",
  last_seen_at: "Last seen",
};

function describeField({ field, from, to }: ImportResult["changes"][number]["fields"][number]): string {
  const values = [from ?? [], to]
    .flat()
    .map((value) => (field === "last_seen_at" ? formatTime(value) : value));
  return `${FIELD_LABELS[field]} ${values.join(" → ")}`;
}

function groupsOf({ created, updated, unchanged, changes, errors }: ImportResult): Group[] {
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
  ];
}

export function ImportDialog(props: { onImported: () => void; onClose: () => void }): JSX.Element {
  const [file, setFile] = createSignal<File>();
  const [options, setOptions] = createSignal<{ sheet?: string; date_order?: DateOrder | "" }>({});
  const preview = createPreview<ImportResult>(PATH, file, () => ({ ...options(), dry_run: true }));
  const count = () => (preview.current()?.answer.created ?? 0) + (preview.current()?.answer.updated ?? 0);
  const asksDateOrder = () =>
    options().date_order || preview.shown()?.errors.some(({ reason }) => reason === "ambiguous_date");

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
      description="Use an export from Fleetsweep, Fleet, Intune, Jamf or The Things Stack. Devices that are already here are updated, and none is removed."
      submitLabel={count() > 0 ? `Import ${counted(count(), DEVICE)}` : "Import devices"}
      incomplete={count() === 0}
      onSubmit={submit}
      onClose={props.onClose}
    >
      <FilePicker
        label="File"
        hint={`CSV or .xlsx, up to ${formatNumber(MAX_IMPORT_ROWS)} rows and ${formatBytes(MAX_FILE_BYTES)}. You see a preview first.`}
        accept={FILE_TYPES}
        onChange={(chosen) => {
          setFile(chosen);
          setOptions({});
        }}
      />
      <FilePreview preview={preview} groups={groupsOf} onSheet={(sheet) => setOptions({ sheet })}>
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
