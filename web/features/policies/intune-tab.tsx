import type { JSX } from "@solidjs/web";
import { CloudCog, KeyRound, Plug, Unplug } from "lucide";
import { createSignal, Show } from "solid-js";
import type { IntuneStatus } from "../../../worker/contract/policies/intune.ts";
import { api } from "../../api/client.ts";
import { createQuery } from "../../api/query.ts";
import { missingScope } from "../../api/session.ts";
import { ConfirmDialog } from "../../bulk/confirm-dialog.tsx";
import { onRunProgress } from "../../bulk/notice-store.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Fact, Facts } from "../../ui/card.tsx";
import { TextField } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { EmptyState, QueryView } from "../../ui/states.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { SyncButton } from "./sync-button.tsx";

const PATH = "/admin/intune";

function ConnectDialog(props: {
  current?: IntuneStatus["connection"];
  onDone: () => void;
  onClose: () => void;
}): JSX.Element {
  const [tenant, setTenant] = createSignal(() => props.current?.tenant_id ?? "");
  const [client, setClient] = createSignal(() => props.current?.client_id ?? "");
  const [secret, setSecret] = createSignal("");
  return (
    <FormDialog
      title={props.current ? "Change the Intune credentials" : "Connect Microsoft Intune"}
      description="It takes an app in Microsoft Entra with the application permission DeviceManagementConfiguration.Read.All, and admin consent."
      submitLabel={props.current ? "Test and save" : "Test and connect"}
      incomplete={[tenant(), client(), secret()].some((value) => value.trim() === "")}
      onSubmit={() =>
        api
          .put(PATH, { tenant_id: tenant(), client_id: client(), client_secret: secret() })
          .then(props.onDone)
      }
      onClose={props.onClose}
    >
      <TextField label="Directory (tenant) ID" value={tenant()} onChange={setTenant} />
      <TextField label="Application (client) ID" value={client()} onChange={setClient} />
      <TextField
        type="password"
        autocomplete="new-password"
        label="Client secret"
        hint="Its value, not its ID. It is stored encrypted and never shown again."
        value={secret()}
        onChange={setSecret}
      />
    </FormDialog>
  );
}

export default function IntuneTab(): JSX.Element {
  const status = createQuery<IntuneStatus>(() => PATH);
  const [dialog, setDialog] = createSignal<"connect" | "disconnect">();
  const close = () => setDialog(undefined);
  const refusal = () => missingScope("intune.manage");
  function onDone() {
    status.reload();
    close();
  }
  onRunProgress(status.reload);

  const notConnected = () => (
    <EmptyState
      icon={CloudCog}
      title="Intune is not connected"
      action={
        <Button variant="primary" icon={Plug} disabledReason={refusal()} onClick={() => setDialog("connect")}>
          Connect Intune
        </Button>
      }
    >
      Keep versions and backups of your Intune policies and assignment filters. Nothing is ever written to
      Intune.
    </EmptyState>
  );

  return (
    <>
      <QueryView query={status}>
        {(loaded) => (
          <Show when={loaded().connection} fallback={notConnected()}>
            {(connection) => (
              <Card
                title="Microsoft Intune"
                description="Read-only. A sync fetches device configurations, compliance and Settings Catalog policies, and assignment filters."
                actions={
                  <>
                    <SyncButton />
                    <Button icon={KeyRound} disabledReason={refusal()} onClick={() => setDialog("connect")}>
                      Change credentials
                    </Button>
                    <Button icon={Unplug} disabledReason={refusal()} onClick={() => setDialog("disconnect")}>
                      Disconnect
                    </Button>
                  </>
                }
              >
                <Facts>
                  <Fact label="Tenant" wide>
                    <code>{connection().tenant_id}</code>
                  </Fact>
                  <Fact label="Client ID" wide>
                    <code>{connection().client_id}</code>
                  </Fact>
                  <Fact label="Connected">
                    <RelativeTime at={connection().connected_at} />
                  </Fact>
                  <Fact label="Last sync">
                    <Show when={connection().last_sync_at} fallback="Never">
                      {(at) => <RelativeTime at={at()} />}
                    </Show>
                  </Fact>
                </Facts>
              </Card>
            )}
          </Show>
        )}
      </QueryView>
      <Show when={dialog() === "connect"}>
        <ConnectDialog current={status.data()?.connection} onDone={onDone} onClose={close} />
      </Show>
      <Show when={dialog() === "disconnect"}>
        <ConfirmDialog
          title="Disconnect Intune?"
          description="The secret is deleted. Policies that were synced stay, with their versions."
          confirmLabel="Disconnect"
          onConfirm={() => api.delete(PATH).then(onDone)}
          onClose={close}
        />
      </Show>
    </>
  );
}
