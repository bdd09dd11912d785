import type { JSX } from "@solidjs/web";
import { createSignal, Match, Switch } from "solid-js";
import type { RegisterResponse } from "../../../worker/contract/sources/android/agent.ts";
import type { LorawanDevice } from "../../../worker/contract/sources/lorawan/devices.ts";
import { api } from "../../api/client.ts";
import type { Slots } from "../../registry.ts";
import { LinkButton } from "../../ui/button.tsx";
import { CodeBlock } from "../../ui/code.tsx";
import { optionsOf, TextField } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";
import { href } from "../../ui/links.ts";
import { SecretDialog } from "../../ui/secret-dialog.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { KIND_LABELS } from "../fleet/labels.ts";
import { RegisteredDialog } from "./lorawan/registered-dialog.tsx";

function heartbeatCommand(token: string): string {
  return [
    `curl ${location.origin}/v1/heartbeat`,
    `-H 'Authorization: Bearer ${token}'`,
    "-H 'Content-Type: application/json'",
    `-d '{"battery": {"pct": 87}, "network": {"transport": "wifi"}}'`,
  ].join(" \\\n  ");
}

function TokenDialog(props: { alias: string; device: RegisterResponse; onClose: () => void }): JSX.Element {
  return (
    <SecretDialog
      title={`${props.alias} is enrolled`}
      name="device token"
      secret={props.device.device_token}
      actions={<LinkButton href={href(`/devices/${props.device.device_id}`)}>Open device</LinkButton>}
      onClose={props.onClose}
    >
      <div class="field">
        <h3>Send a first heartbeat</h3>
        <CodeBlock label="curl command" text={heartbeatCommand(props.device.device_token)} />
      </div>
    </SecretDialog>
  );
}

const KINDS = optionsOf({ android: KIND_LABELS.android, lorawan: KIND_LABELS.lorawan });

export default function EnrolDialog(props: Slots["enrolDialog"]): JSX.Element {
  const [kind, setKind] = createSignal<"android" | "lorawan">("android");
  const [alias, setAlias] = createSignal("");
  const [hardwareId, setHardwareId] = createSignal("");
  const [devEui, setDevEui] = createSignal("");
  const [enrolled, setEnrolled] = createSignal<RegisterResponse>();
  const [registered, setRegistered] = createSignal<LorawanDevice>();

  async function enrol() {
    if (kind() === "android") {
      const body = { alias: alias(), hardware_id: hardwareId() };
      setEnrolled(await api.post<RegisterResponse>("/v1/register", body));
    } else {
      setRegistered(await api.post<LorawanDevice>("/devices", { dev_eui: devEui(), device_name: alias() }));
    }
    props.onEnrolled();
  }

  const fields = {
    android: () => (
      <>
        <p class="muted">You get a token that the device's agent sends with each heartbeat.</p>
        <TextField
          label="Alias"
          hint="Unique in this project."
          placeholder="warehouse-scanner-12"
          value={alias()}
          onChange={setAlias}
        />
        <TextField
          label="Serial"
          hint="Optional. An IMEI will do too."
          value={hardwareId()}
          onChange={setHardwareId}
        />
      </>
    ),
    lorawan: () => (
      <>
        <p class="muted">
          A new device enrols with its first uplink. A deleted one stays away until you enrol it again.
        </p>
        <TextField
          label="DevEUI"
          hint="16 hex digits, with or without colons or dashes."
          placeholder="0123456789ABCDEF"
          value={devEui()}
          onChange={setDevEui}
        />
        <TextField
          label="Alias"
          hint="Optional: without one, it takes its name from the network server."
          value={alias()}
          onChange={setAlias}
        />
      </>
    ),
  };

  return (
    <Switch
      fallback={
        <FormDialog
          title="Enrol a device"
          submitLabel="Enrol"
          incomplete={(kind() === "android" ? alias() : devEui()).trim() === ""}
          onSubmit={enrol}
          onClose={props.onClose}
        >
          <Tabs label="Kind of device" tabs={KINDS} value={kind()} onChange={(next) => setKind(next)}>
            {(tab) => fields[tab]()}
          </Tabs>
        </FormDialog>
      }
    >
      <Match when={enrolled()}>
        {(device) => <TokenDialog alias={alias().trim()} device={device()} onClose={props.onClose} />}
      </Match>
      <Match when={registered()}>
        {(device) => <RegisteredDialog device={device()} onClose={props.onClose} />}
      </Match>
    </Switch>
  );
}
