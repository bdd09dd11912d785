import { useParams } from "@solidjs/router";
import { Dynamic, type JSX } from "@solidjs/web";
import { Ellipsis, ShieldCheck, ShieldOff } from "lucide";
import { createSignal, For, Loading, Show } from "solid-js";
import type { Device } from "../../../worker/contract/fleet/devices.ts";
import { createQuery } from "../../api/query.ts";
import { missingScope } from "../../api/session.ts";
import { type DeviceAction, declaredList, declaredMap } from "../../registry.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Fact, Facts } from "../../ui/card.tsx";
import { CopyableId } from "../../ui/code.tsx";
import { Icon } from "../../ui/icon.tsx";
import { Menu, MenuItem } from "../../ui/menu.tsx";
import { Page, RecordView } from "../../ui/page.tsx";
import { Slot } from "../../ui/slot.tsx";
import { LoadingState } from "../../ui/states.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { HoldCallout } from "./hold.tsx";
import { HoldDialog } from "./hold-dialog.tsx";
import { KIND_LABELS } from "./labels.ts";
import { listAddress } from "./list-address.ts";
import { DeviceStatus, LastSeen, Tags } from "./readings.tsx";
import { targetOf } from "./targets.ts";
import { Twins } from "./twins.tsx";

const parent = () => ({ label: "Devices", href: listAddress() });
const REFRESH_MS = 15_000;

type DialogName = "hold" | DeviceAction;

function DeviceView(props: {
  device: Device;
  dialog: DialogName | undefined;
  onDialog: (dialog: DialogName | undefined) => void;
  onChanged: () => void;
}): JSX.Element {
  const view = () => declaredMap("deviceViews")[props.device.kind];
  const actions = () =>
    declaredList("deviceActions").filter(({ offered }) => offered?.(props.device) ?? true);
  const isHeld = () => props.device.hold_reason !== null;
  const close = () => props.onDialog(undefined);
  return (
    <Page
      title={props.device.alias}
      parent={parent()}
      badge={<DeviceStatus device={props.device} />}
      actions={
        <>
          <Menu label="More actions" trigger={<Icon icon={Ellipsis} />}>
            <For each={actions()}>
              {(action) => (
                <MenuItem
                  icon={action.icon}
                  danger={action.danger}
                  disabledReason={action.refusal(props.device)}
                  onSelect={() => props.onDialog(action)}
                >
                  {action.label}
                </MenuItem>
              )}
            </For>
          </Menu>
          <Button
            icon={isHeld() ? ShieldOff : ShieldCheck}
            disabledReason={missingScope("device_manage")}
            onClick={() => props.onDialog("hold")}
          >
            {isHeld() ? "Release hold" : "Put on hold"}
          </Button>
        </>
      }
    >
      <HoldCallout device={props.device} />
      <Twins device={props.device} />
      <Slot name="deviceBanners" device={props.device} onChanged={props.onChanged} />
      <Loading fallback={<LoadingState />}>
        <Card title="Details">
          <Facts>
            <Fact label="Kind">{KIND_LABELS[props.device.kind]}</Fact>
            <Fact label="Last seen">
              <LastSeen device={props.device} />
            </Fact>
            <Dynamic component={view()?.facts} device={props.device} />
            <Fact label="Enrolled">
              <RelativeTime at={props.device.created_at} />
            </Fact>
            <Fact label="Tags">
              <Tags tags={props.device.tags} />
            </Fact>
            <Fact label="Device ID" wide>
              <CopyableId text={props.device.id} label="device ID" />
            </Fact>
          </Facts>
        </Card>
        <Dynamic component={view()?.sections} device={props.device} />
      </Loading>
      <Show when={props.dialog !== "hold" && props.dialog} keyed>
        {(action) => (
          <Loading>
            <action.dialog device={props.device} onChanged={props.onChanged} onClose={close} />
          </Loading>
        )}
      </Show>
      <Show when={props.dialog === "hold"}>
        <HoldDialog
          action={isHeld() ? "release" : "hold"}
          target={targetOf(props.device)}
          onDone={() => {
            close();
            props.onChanged();
          }}
          onClose={close}
        />
      </Show>
    </Page>
  );
}

export default function DevicePage(): JSX.Element {
  const params = useParams();
  // Going back to another device closes the dialog, so it can never delete one that it did not name.
  const [dialog, setDialog] = createSignal<DialogName | undefined>(() => {
    params.id;
    return undefined;
  });
  const query = createQuery<Device>(() => `/admin/devices/${encodeURIComponent(params.id ?? "")}`, {
    pollMs: () => (dialog() ? undefined : REFRESH_MS),
  });
  return (
    <RecordView
      query={query}
      parent={parent()}
      missing={{
        title: "No such device",
        text: "It has been deleted, or it belongs to another project.",
        more: <Slot name="deviceNotFound" query={params.id ?? ""} />,
      }}
    >
      {(device) => (
        <DeviceView device={device()} dialog={dialog()} onDialog={setDialog} onChanged={query.reload} />
      )}
    </RecordView>
  );
}
