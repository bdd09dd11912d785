import type { JSX } from "@solidjs/web";
import { Download as DownloadIcon } from "lucide";
import type { Download, DownloadList } from "../../../../worker/contract/fleet/devices.ts";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import { formatBytes, humanize } from "../../../ui/format.ts";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";

const TONES: Record<string, Tone> = { started: "accent", completed: "success", failed: "warning" };

const COLUMNS: Column<Download>[] = [
  { header: "Package", wrap: true, cell: (download) => <code>{download().package_name}</code> },
  {
    header: "Version",
    from: "medium",
    cell: (download) => download().version_name ?? download().version_code,
  },
  {
    header: "Size",
    from: "medium",
    align: "end",
    cell: (download) => (download().bytes === null ? null : formatBytes(Number(download().bytes))),
  },
  {
    header: "Status",
    cell: (download) => <Badge tone={TONES[download().status]}>{humanize(download().status)}</Badge>,
  },
  { header: "Reported", cell: (download) => <RelativeTime at={download().created_at} /> },
];

export function Downloads(props: { deviceId: string }): JSX.Element {
  const list = createPagedList({
    path: () => `/admin/devices/${props.deviceId}/downloads`,
    rows: (answer: DownloadList) => answer.downloads,
    id: (download) => download.id,
    embeddedSize: 10,
  });
  return (
    <ListView
      label="APK downloads"
      noun={["download", "downloads"]}
      list={list}
      columns={COLUMNS}
      empty={
        <EmptyState icon={DownloadIcon} title="No downloads yet">
          Each APK download that the agent reports is listed here.
        </EmptyState>
      }
    />
  );
}
