import type { JSX } from "@solidjs/web";
import { createSignal, For, Show } from "solid-js";
import type { ImportedPolicy, PolicyImport } from "../../../worker/contract/policies/import.ts";
import { api } from "../../api/client.ts";
import { type Column, Table } from "../../table/table.tsx";
import { Callout, ErrorCallout } from "../../ui/callout.tsx";
import { FilePicker } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { counted, formatNumber } from "../../ui/format.ts";
import { Spinner } from "../../ui/icon.tsx";
import { toast } from "../../ui/toast.tsx";
import { Marked, WHY_INCOMPLETE } from "./incomplete.tsx";
import { POLICY } from "./wording.ts";
import "../../table/list-view.css";

const PATH = "/admin/policies/import";
const LISTED = 5;

const COLUMNS: Column<ImportedPolicy>[] = [
  {
    header: "New policy",
    wrap: true,
    cell: (policy) => <Marked incomplete={policy().incomplete}>{policy().name}</Marked>,
  },
];

interface Checked {
  /** A copy, so that what is imported is what was previewed, even if the file is saved again. */
  bytes?: Blob;
  preview?: PolicyImport;
  error?: unknown;
}

async function check(file: File): Promise<Checked> {
  const bytes = new Blob([await file.arrayBuffer()]);
  return { bytes, preview: await api.post<PolicyImport>(`${PATH}?dry_run=true`, bytes) };
}

function Preview(props: { of: PolicyImport }): JSX.Element {
  const more = (count: number) => (count > LISTED ? `, the first ${LISTED} shown` : "");
  const leftOut = () => props.of.errors.length;
  return (
    <>
      <Show when={props.of.created > 0}>
        <div class="list-view">
          <Table
            label="New policies"
            columns={COLUMNS}
            rows={props.of.policies?.slice(0, LISTED) ?? []}
            id={(policy) => String(policy.row)}
          />
        </div>
      </Show>
      <p class="muted" role="status">
        {formatNumber(props.of.created)} new{more(props.of.created)}; {formatNumber(props.of.unchanged)}{" "}
        already here
      </p>
      <Show when={props.of.incomplete}>
        {(count) => (
          <Callout tone="warning" title={`${counted(count(), ["policy is", "policies are"])} incomplete`}>
            {WHY_INCOMPLETE}
          </Callout>
        )}
      </Show>
      <Show when={leftOut() > 0}>
        <Callout
          tone="warning"
          title={`${counted(leftOut(), ["entry is", "entries are"])} left out${more(leftOut())}`}
        >
          <For each={props.of.errors.slice(0, LISTED)}>
            {(error) => (
              <p>
                Entry {error.row}: {error.reason}
              </p>
            )}
          </For>
        </Callout>
      </Show>
    </>
  );
}

export function ImportDialog(props: { onImported: () => void; onClose: () => void }): JSX.Element {
  // Empty while the file is being checked.
  const [checked, setChecked] = createSignal<Checked>();
  const count = () => checked()?.preview?.created ?? 0;
  let chosen: File | undefined;

  async function choose(file: File | undefined) {
    chosen = file;
    setChecked(file && {});
    const outcome = file && (await check(file).catch((error) => ({ error })));
    if (chosen === file) setChecked(outcome);
  }

  async function send() {
    const { created, errors } = await api.post<PolicyImport>(PATH, checked()?.bytes);
    const leftOut = errors.length > 0 ? `; ${counted(errors.length, ["entry", "entries"])} left out` : "";
    toast(`Imported ${counted(created, POLICY)}${leftOut}`);
    props.onImported();
    props.onClose();
  }

  return (
    <FormDialog
      wide
      title="Import policies"
      description="Each entry becomes a new local policy. You see a preview first."
      submitLabel={count() > 0 ? `Import ${counted(count(), POLICY)}` : "Import"}
      incomplete={count() === 0}
      onSubmit={send}
      onClose={props.onClose}
    >
      <FilePicker
        label="JSON file"
        hint="An export from Intune, a downloaded backup set, or policies that each have name, type and settings."
        accept=".json,application/json"
        onChange={choose}
      />
      <Show when={checked() && !checked()?.preview && !checked()?.error}>
        <p class="inline muted" role="status">
          <Spinner /> Checking…
        </p>
      </Show>
      <ErrorCallout error={checked()?.error} />
      <Show when={checked()?.preview}>{(preview) => <Preview of={preview()} />}</Show>
    </FormDialog>
  );
}
