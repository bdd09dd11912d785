import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { ListedDevice } from "../../../worker/contract/fleet/devices.ts";
import { type Column, RowLink } from "../../table/table.tsx";
import { href } from "../../ui/links.ts";
import { RelativeTime } from "../../ui/time.tsx";
import { DueBadge } from "./due.tsx";
import { HoldBadge } from "./hold.tsx";
import { KIND_LABELS } from "./labels.ts";
import { Battery, DeviceStatus, LastSeen, NetworkReading, Tags, UnityReading } from "./readings.tsx";

/** An app's own id is no serial. */
const serialOf = (device: ListedDevice) =>
  device.kind === "app" ? null : (device.hardware_id ?? device.dev_eui);

/** Why a search found this row, if its alias does not show that. */
function Matched(props: { device: ListedDevice }): JSX.Element {
  const field = () => props.device.matched_by !== "alias" && props.device.matched_by;
  const names = () => ({
    hardware_id: props.device.kind === "app" ? "App's own ID" : "Serial",
    dev_eui: "DevEUI",
    id: "ID",
  });
  return (
    <Show when={field()}>
      {(name) => (
        <span class="matched wrap">
          {names()[name()]} <code>{props.device[name()]}</code>
        </span>
      )}
    </Show>
  );
}

export const HIDDEN_AT_FIRST = ["Serial", "Kind", "Agent", "Enrolled"];

export const DEVICE_COLUMNS: Column<ListedDevice>[] = [
  {
    header: "Alias",
    sort: "alias",
    cell: (device) => (
      <>
        <RowLink href={href(`/devices/${device().id}`)}>{device().alias}</RowLink>
        <Matched device={device()} />
      </>
    ),
  },
  {
    header: "Serial",
    from: "medium",
    cell: (device) => serialOf(device()) && <code>{serialOf(device())}</code>,
  },
  { header: "Kind", from: "medium", cell: (device) => KIND_LABELS[device().kind] },
  {
    header: "Status",
    cell: (device) => (
      <span class="cluster">
        <DeviceStatus device={device()} />
        <HoldBadge device={device()} />
        <DueBadge device={device()} />
      </span>
    ),
  },
  { header: "Last seen", sort: "-last_seen", cell: (device) => <LastSeen device={device()} /> },
  { header: "Tags", from: "medium", cell: (device) => <Tags tags={device().tags} /> },
  { header: "Battery", sort: "battery", from: "medium", cell: (device) => <Battery device={device()} /> },
  { header: "Network", from: "wide", cell: (device) => <NetworkReading device={device()} /> },
  { header: "Unity", from: "wide", cell: (device) => <UnityReading device={device()} /> },
  { header: "Agent", from: "wide", cell: (device) => device().agent_version },
  { header: "Model", from: "wide", cell: (device) => device().model },
  {
    header: "Enrolled",
    sort: "-enrolled",
    from: "wide",
    cell: (device) => <RelativeTime at={device().created_at} />,
  },
];
