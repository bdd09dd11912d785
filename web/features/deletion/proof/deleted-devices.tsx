import type { JSX } from "@solidjs/web";
import { Smartphone } from "lucide";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { DeletedDeviceList } from "../../../../worker/contract/deletion/devices.ts";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Card } from "../../../ui/card.tsx";
import { href } from "../../../ui/links.ts";
import { EmptyState } from "../../../ui/states.tsx";
import { DEVICE } from "../../fleet/labels.ts";

const COLUMNS: Column<DeletedDeviceList["devices"][number]>[] = [
  { header: "Alias", wrap: true, cell: (device) => device().alias },
  { header: "Device ID", from: "medium", cell: (device) => <code class="muted">{device().id}</code> },
];

/** They still exist, so each leads to its page. */
const DUE_COLUMNS: typeof COLUMNS = [
  {
    header: "Alias",
    wrap: true,
    cell: (device) => <a href={href(`/devices/${device().id}`)}>{device().alias}</a>,
  },
  ...COLUMNS.slice(1),
];

/** The devices that a run has deleted, or that a pending one names. */
export function RunDevices(props: { run: Run }): JSX.Element {
  const isPending = () => props.run.status === "pending";
  const title = () => (isPending() ? "Devices in this request" : "Deleted devices");
  const list = createPagedList({
    path: () => `/api/bulk-operations/${props.run.id}/devices`,
    rows: (answer: DeletedDeviceList) => answer.devices,
    id: (device) => device.id,
    embeddedSize: 10,
  });
  return (
    <Card flush title={title()}>
      <ListView
        label={title()}
        noun={DEVICE}
        list={list}
        columns={isPending() ? DUE_COLUMNS : COLUMNS}
        empty={
          <EmptyState
            icon={Smartphone}
            title={isPending() ? "None of them exists any more" : "No device was deleted"}
          />
        }
      />
    </Card>
  );
}
