import type { JSX } from "@solidjs/web";
import { createSignal, For, Show } from "solid-js";
import type { CreatedKey } from "../../../../worker/contract/access/keys.ts";
import { SCOPE_LABELS, SCOPES, type Scope } from "../../../../worker/contract/scopes.ts";
import { api } from "../../../api/client.ts";
import { can } from "../../../api/session.ts";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { Select, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { SecretDialog } from "../../../ui/secret-dialog.tsx";
import "./new-key-dialog.css";

const DAY_MS = 86_400_000;
const LIFETIMES = [
  { value: "", label: "Never" },
  ...["7", "30", "90", "365"].map((days) => ({ value: days, label: `In ${days} days` })),
];

export function NewKeyDialog(props: { onCreated: () => void; onClose: () => void }): JSX.Element {
  const [name, setName] = createSignal("");
  const [days, setDays] = createSignal("");
  const [scopes, setScopes] = createSignal<Scope[]>([]);
  const [created, setCreated] = createSignal<CreatedKey>();
  const toggle = (scope: Scope, chosen: boolean) =>
    setScopes((now) => SCOPES.filter((other) => (other === scope ? chosen : now.includes(other))));

  async function create() {
    const expires_at = days() ? new Date(Date.now() + Number(days()) * DAY_MS).toISOString() : null;
    setCreated(await api.post<CreatedKey>("/admin/keys", { name: name(), scopes: scopes(), expires_at }));
    props.onCreated();
  }

  return (
    <Show
      when={created()}
      fallback={
        <FormDialog
          wide
          title="New API key"
          submitLabel="Create key"
          incomplete={name().trim() === "" || scopes().length === 0}
          onSubmit={create}
          onClose={props.onClose}
        >
          <TextField label="Name" placeholder="Nightly report" value={name()} onChange={setName} />
          <Select label="Expires" options={LIFETIMES} value={days()} onChange={(chosen) => setDays(chosen)} />
          <fieldset class="scope-choices">
            <legend>Permissions</legend>
            <div>
              <For each={SCOPES}>
                {(scope) => (
                  <Checkbox
                    label={SCOPE_LABELS[scope]}
                    checked={scopes().includes(scope)}
                    disabledReason={can(scope) ? undefined : "You cannot grant a permission that you lack."}
                    onChange={(chosen) => toggle(scope, chosen)}
                  />
                )}
              </For>
            </div>
          </fieldset>
        </FormDialog>
      }
    >
      {(key) => (
        <SecretDialog
          title={`“${name().trim()}” is ready`}
          name="API key"
          secret={key().key}
          onClose={props.onClose}
        >
          <p class="muted">
            Send it as <code>Authorization: Bearer</code> or <code>X-Api-Key</code>.
          </p>
        </SecretDialog>
      )}
    </Show>
  );
}
