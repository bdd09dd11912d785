import type { JSX } from "@solidjs/web";
import { Smartphone } from "lucide";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type { DeletedDeviceList } from "../../../../worker/contract/deletion/devices.ts";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Card } from "../../../ui/card.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { DEVICE } from "../../fleet/labels.ts";

const COLUMNS: Column<DeletedDeviceList["devices"][number]>[] = [
  { header: "Alias", wrap: true, cell: (device) => device().alias },
  { header: "Device ID", from: "medium", cell: (device) => <code class="muted">{device().id}</code> },
];

export function DeletedDevices(props: { run: Run }): JSX.Element {
  const list = createPagedList({
    path: () => `/api/bulk-operations/${props.run.id}/devices`,
    rows: (answer: DeletedDeviceList) => answer.devices,
    id: (device) => device.id,
    embeddedSize: 10,
  });
  return (
    <Card flush title="Deleted devices">
      <ListView
        label="Deleted devices"
        noun={DEVICE}
        list={list}
        columns={COLUMNS}
        empty={<EmptyState icon={Smartphone} title="No device was deleted" />}
      />
    </Card>
  );
}
