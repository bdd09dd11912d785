import type { JSX } from "@solidjs/web";
import { createSignal, For, Show } from "solid-js";
import type { PolicyImport } from "../../../worker/contract/policies/policies.ts";
import { api } from "../../api/client.ts";
import { Button } from "../../ui/button.tsx";
import { Callout } from "../../ui/callout.tsx";
import { Dialog, DialogActions } from "../../ui/dialog.tsx";
import { FilePicker } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { counted } from "../../ui/format.ts";
import { POLICY } from "./wording.ts";

const LISTED_ERRORS = 10;

function ImportResult(props: { result: PolicyImport; onClose: () => void }): JSX.Element {
  return (
    <Dialog
      title={`Imported ${counted(props.result.created, POLICY)}`}
      description={
        props.result.unchanged > 0
          ? `Already here and left alone: ${counted(props.result.unchanged, POLICY)}.`
          : undefined
      }
      onClose={props.onClose}
    >
      <Show when={props.result.errors.length > 0}>
        <Callout
          tone="warning"
          title={`${counted(props.result.errors.length, ["entry was", "entries were"])} not imported`}
        >
          <For each={props.result.errors.slice(0, LISTED_ERRORS)}>
            {(error) => (
              <p>
                Entry {error.row}: {error.reason}
              </p>
            )}
          </For>
          <p>Correct the file and import it again. What is already here is not added twice.</p>
        </Callout>
      </Show>
      <DialogActions>
        <Button variant="primary" onClick={props.onClose}>
          Done
        </Button>
      </DialogActions>
    </Dialog>
  );
}

export function ImportDialog(props: { onImported: () => void; onClose: () => void }): JSX.Element {
  const [file, setFile] = createSignal<File>();
  const [result, setResult] = createSignal<PolicyImport>();

  async function send() {
    setResult(await api.post<PolicyImport>("/admin/policies/import", file()));
    props.onImported();
  }

  return (
    <Show
      when={result()}
      fallback={
        <FormDialog
          title="Import policies"
          description="Each entry becomes a new local policy."
          submitLabel="Import"
          incomplete={!file()}
          onSubmit={send}
          onClose={props.onClose}
        >
          <FilePicker
            label="JSON file"
            hint="One policy or a list, each with name, type and settings; a downloaded backup set; or an export from Microsoft Graph."
            accept=".json,application/json"
            onChange={setFile}
          />
        </FormDialog>
      }
    >
      {(done) => <ImportResult result={done()} onClose={props.onClose} />}
    </Show>
  );
}
