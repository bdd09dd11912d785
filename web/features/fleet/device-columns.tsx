import type { Device } from "../../../worker/contract/fleet/devices.ts";
import { type Column, RowLink } from "../../table/table.tsx";
import { href } from "../../ui/links.ts";
import { RelativeTime } from "../../ui/time.tsx";
import { HoldBadge } from "./hold.tsx";
import { Battery, DeviceStatus, LastSeen, NetworkReading, UnityReading } from "./readings.tsx";

export const DEVICE_COLUMNS: Column<Device>[] = [
  {
    header: "Alias",
    sort: "alias",
    cell: (device) => <RowLink href={href(`/devices/${device().id}`)}>{device().alias}</RowLink>,
  },
  {
    header: "Status",
    cell: (device) => (
      <span class="inline">
        <DeviceStatus device={device()} />
        <HoldBadge device={device()} />
      </span>
    ),
  },
  { header: "Last seen", sort: "-last_seen", cell: (device) => <LastSeen device={device()} /> },
  { header: "Battery", sort: "battery", from: "medium", cell: (device) => <Battery device={device()} /> },
  { header: "Network", from: "medium", cell: (device) => <NetworkReading device={device()} /> },
  { header: "Unity", from: "medium", cell: (device) => <UnityReading device={device()} /> },
  { header: "Agent", from: "wide", cell: (device) => device().agent_version },
  { header: "Model", from: "wide", cell: (device) => device().model },
  {
    header: "Enrolled",
    sort: "-enrolled",
    from: "wide",
    cell: (device) => <RelativeTime at={device().created_at} />,
  },
];
