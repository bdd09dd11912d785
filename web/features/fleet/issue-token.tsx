import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { IssuedToken } from "../../../worker/contract/inventory/inventory.ts";
import { api } from "../../api/client.ts";
import type { DeviceDialogProps } from "../../registry.ts";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { SecretDialog } from "../../ui/secret-dialog.tsx";

export default function IssueTokenDialog(props: DeviceDialogProps): JSX.Element {
  const [issued, setIssued] = createSignal<IssuedToken>();
  const issue = async () => setIssued(await api.post<IssuedToken>(`/admin/devices/${props.device.id}/token`));
  return (
    <Show
      when={issued()}
      fallback={
        <FormDialog
          alert
          title={`Issue a token for ${props.device.alias}?`}
          description="If the device already has one, that token stops working at once, and the device cannot report until its agent has the new one. Its history stays."
          submitLabel="Issue token"
          onSubmit={issue}
          onClose={props.onClose}
        />
      }
    >
      {(token) => (
        <SecretDialog
          title={`Token for ${props.device.alias}`}
          name="device token"
          secret={token().device_token}
          onClose={props.onClose}
        >
          <Show when={token().replaced}>
            <p class="muted">The previous token is revoked.</p>
          </Show>
        </SecretDialog>
      )}
    </Show>
  );
}
