import { useNavigate, useParams } from "@solidjs/router";
import { Dynamic, type JSX } from "@solidjs/web";
import { Ellipsis, Eraser, KeyRound, ShieldCheck, ShieldOff, Trash } from "lucide";
import { createSignal, Loading, Show } from "solid-js";
import type { Device } from "../../../worker/contract/fleet/devices.ts";
import { createQuery } from "../../api/query.ts";
import { missingScope, notOwner } from "../../api/session.ts";
import { declaredMap } from "../../registry.ts";
import { Button } from "../../ui/button.tsx";
import { Card, Fact, Facts } from "../../ui/card.tsx";
import { CopyableId } from "../../ui/code.tsx";
import { Icon } from "../../ui/icon.tsx";
import { href } from "../../ui/links.ts";
import { Menu, MenuItem } from "../../ui/menu.tsx";
import { Page, RecordView } from "../../ui/page.tsx";
import { LoadingState } from "../../ui/states.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { DeleteDialog } from "../deletion/devices/delete-dialog.tsx";
import { HistoryDialog } from "../deletion/rules/history-dialog.tsx";
import { HoldCallout, HoldDialog } from "./hold.tsx";
import { IssueTokenDialog } from "./issue-token.tsx";
import { KIND_LABELS } from "./labels.ts";
import { DeviceStatus, LastSeen } from "./readings.tsx";

const PARENT = { label: "Devices", href: href("/devices") };
const REFRESH_MS = 15_000;

type DialogName = "delete" | "hold" | "history" | "token";

function DeviceView(props: {
  device: Device;
  dialog: DialogName | undefined;
  onDialog: (dialog: DialogName | undefined) => void;
  onChanged: () => void;
}): JSX.Element {
  const navigate = useNavigate();
  const view = () => declaredMap("deviceViews")[props.device.kind];
  const target = () => ({ count: 1, samples: [props.device.alias], ids: [props.device.id] });
  const isHeld = () => props.device.hold_reason !== null;
  const whyHeld = () => (isHeld() ? "This device is on hold. Release it first." : undefined);
  const close = () => props.onDialog(undefined);
  return (
    <Page
      title={props.device.alias}
      parent={PARENT}
      badge={<DeviceStatus device={props.device} />}
      actions={
        <>
          <Menu label="More actions" trigger={<Icon icon={Ellipsis} />}>
            <Show when={props.device.kind === "android"}>
              <MenuItem
                icon={KeyRound}
                disabledReason={missingScope("device_manage")}
                onSelect={() => props.onDialog("token")}
              >
                Issue token
              </MenuItem>
            </Show>
            <MenuItem
              danger
              icon={Eraser}
              disabledReason={notOwner() ?? whyHeld()}
              onSelect={() => props.onDialog("history")}
            >
              Delete history
            </MenuItem>
          </Menu>
          <Button
            icon={isHeld() ? ShieldOff : ShieldCheck}
            disabledReason={missingScope("device_manage")}
            onClick={() => props.onDialog("hold")}
          >
            {isHeld() ? "Release hold" : "Put on hold"}
          </Button>
          <Button
            variant="danger"
            icon={Trash}
            disabledReason={missingScope("device_manage") ?? whyHeld()}
            onClick={() => props.onDialog("delete")}
          >
            Delete device
          </Button>
        </>
      }
    >
      <HoldCallout device={props.device} />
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
            <Fact label="Device ID" wide>
              <CopyableId text={props.device.id} label="device ID" />
            </Fact>
          </Facts>
        </Card>
        <Dynamic component={view()?.sections} device={props.device} />
      </Loading>
      <Show when={props.dialog === "delete"}>
        <DeleteDialog
          target={target()}
          onDeleted={() => navigate(PARENT.href, { replace: true })}
          onClose={close}
        />
      </Show>
      <Show when={props.dialog === "history"}>
        <HistoryDialog device={props.device} onClose={close} />
      </Show>
      <Show when={props.dialog === "token"}>
        <IssueTokenDialog device={props.device} onClose={close} />
      </Show>
      <Show when={props.dialog === "hold"}>
        <HoldDialog
          action={isHeld() ? "release" : "hold"}
          target={target()}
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
      parent={PARENT}
      missing={{ title: "No such device", text: "It has been deleted, or it belongs to another project." }}
    >
      {(device) => (
        <DeviceView device={device()} dialog={dialog()} onDialog={setDialog} onChanged={query.reload} />
      )}
    </RecordView>
  );
}
