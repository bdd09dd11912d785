import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Device } from "../../../worker/contract/fleet/devices.ts";
import type { ListSelection } from "../../../worker/contract/inventory/inventory.ts";
import { IDENTIFIERS, MAX_FILE_BYTES, MAX_LIST_ENTRIES } from "../../../worker/contract/inventory/values.ts";
import { hasCode } from "../../api/errors.ts";
import type { Selection } from "../../table/selection.ts";
import { Checkbox } from "../../ui/checkbox.tsx";
import { FilePicker, TextArea } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { counted, formatBytes, formatNumber } from "../../ui/format.ts";
import { Tabs } from "../../ui/tabs.tsx";
import { DEVICE } from "../fleet/labels.ts";
import { FilePreview, type Group } from "./file-preview.tsx";
import { createPreview, FILE_TYPES, paramsOf, type Reading, sendUpload } from "./upload.ts";

const PATH = "/admin/devices/selection/from-list";
const SOURCES = [
  { value: "paste", label: "Paste" },
  { value: "file", label: "Upload a file" },
] as const;

function groupsOf(list: ListSelection): Group[] {
  const leftOut = (label: string, entries: string[], hint: string): Group => ({
    label,
    tone: "warning",
    count: entries.length,
    hint,
    lines: entries.map((text) => ({ text })),
    copy: `${label.toLowerCase()} entries`,
  });
  const lines = list.matched.map(({ entry, alias }) => ({
    text: alias,
    note: entry === alias ? undefined : entry,
  }));
  return [
    { label: "Matched", tone: "success", count: list.total_count, lines },
    {
      label: "Near misses",
      tone: "warning",
      count: list.near_misses.length,
      hint: "These differ only in case or the like.",
      lines: list.near_misses.map(({ entry, alias, hardware_id }) => ({
        text: entry,
        note: `→ ${alias}${hardware_id ? ` · ${hardware_id}` : ""}`,
      })),
      copy: "near misses",
      isAside: true,
    },
    leftOut("Not found", list.not_found, "Case and leading zeros count."),
    leftOut(
      "Ambiguous",
      list.ambiguous,
      "Several devices fit, or the row's columns disagree. Use device IDs.",
    ),
    leftOut("Damaged", list.damaged, "A spreadsheet rewrote these. Use the original export."),
  ];
}

export function ListDialog(props: {
  onSelect: Selection<Device>["adopt"];
  onClose: () => void;
}): JSX.Element {
  const [source, setSource] = createSignal<"paste" | "file">("paste");
  const [text, setText] = createSignal("");
  const [file, setFile] = createSignal<File>();
  const [reading, setReading] = createSignal<Reading>({});
  const preview = createPreview<ListSelection>(
    PATH,
    () => (source() === "file" ? file() : text().trim() && text()),
    () => paramsOf(reading()),
  );
  const count = () => preview.current()?.answer.total_count ?? 0;
  const nearMisses = () => preview.shown()?.near_misses.length ?? 0;

  function choose(chosen?: File) {
    setFile(chosen);
    setReading({});
  }

  async function select() {
    const current = preview.current();
    if (!current) return;
    try {
      await props.onSelect(current.answer, () => sendUpload(PATH, current.upload));
      props.onClose();
    } catch (error) {
      if (!hasCode(error, "Snapshot expired")) throw error;
      preview.retry();
      throw new Error("The preview was too old, so the list was checked again. Look it over, then select.");
    }
  }

  return (
    <FormDialog
      wide
      title="Select from a list"
      description="Name devices by alias, ID, serial or DevEUI. Only exact matches are selected."
      submitLabel={count() > 0 ? `Select ${counted(count(), DEVICE)}` : "Select devices"}
      incomplete={count() === 0}
      onSubmit={select}
      onClose={props.onClose}
    >
      <Tabs
        label="Source"
        tabs={SOURCES}
        value={source()}
        onChange={(value) => {
          setSource(value);
          choose();
        }}
      >
        {(tab) =>
          tab === "paste" ? (
            <TextArea
              code
              label="Devices"
              hint="One on each line, or cells copied from a spreadsheet."
              value={text()}
              onChange={(typed) => {
                // What was accepted for one list must not pass unseen for another.
                setReading({});
                setText(typed);
              }}
            />
          ) : (
            <FilePicker
              label="File"
              hint={`Text, CSV, .xlsx or JSON, up to ${formatNumber(MAX_LIST_ENTRIES)} entries and ${formatBytes(MAX_FILE_BYTES)}.`}
              accept={FILE_TYPES}
              onChange={choose}
            />
          )
        }
      </Tabs>
      <FilePreview
        preview={preview}
        groups={groupsOf}
        fields={IDENTIFIERS}
        reading={reading()}
        onReading={setReading}
      >
        <Show when={nearMisses() > 0}>
          <Checkbox
            label={`Accept ${counted(nearMisses(), ["near miss", "near misses"])}`}
            checked={reading().accept_near_misses === true}
            onChange={(accept_near_misses) => setReading({ ...reading(), accept_near_misses })}
          />
        </Show>
      </FilePreview>
    </FormDialog>
  );
}
