import type { JSX } from "@solidjs/web";
import { RadioTower } from "lucide";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import type { Frame, FrameList } from "../../../../worker/contract/sources/lorawan/devices.ts";
import { FRAME_TYPES, type FrameType } from "../../../../worker/contract/sources/lorawan/values.ts";
import { SelectFilter } from "../../../table/filter-bar.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import type { Noun } from "../../../ui/format.ts";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { FrameDetail } from "./frame-detail.tsx";
import { signalText, summaryOf } from "./frame-text.ts";
import "./frames.css";

export const FRAME: Noun = ["frame", "frames"];

const REFRESH_MS = 15_000;
const TONES: Partial<Record<FrameType, Tone>> = { Uplink: "accent", Join: "success" };
const TYPE_OPTIONS = FRAME_TYPES.map((type) => ({ value: type, label: type }));

function bestSignal({ rx_info = [] }: Frame): string | undefined {
  const [best] = rx_info
    .filter(({ rssi }) => rssi !== null)
    .toSorted((a, b) => Number(b.rssi) - Number(a.rssi));
  return best && signalText(best);
}

function oneLine(text: string | undefined): JSX.Element {
  return text ? <span class="frame-summary truncate">{text}</span> : undefined;
}

export const FRAME_COLUMNS: Column<Frame>[] = [
  { header: "Received", cell: (frame) => <RelativeTime at={frame().received_at} /> },
  { header: "Type", cell: (frame) => <Badge tone={TONES[frame().frame_type]}>{frame().frame_type}</Badge> },
  { header: "Content", wrap: true, cell: (frame) => oneLine(summaryOf(frame())) },
  { header: "Counter", from: "medium", align: "end", cell: (frame) => frame().f_cnt },
  { header: "Port", from: "wide", align: "end", cell: (frame) => frame().f_port },
  { header: "Signal", from: "medium", align: "end", cell: (frame) => bestSignal(frame()) },
];

export function Frames(props: { device: Device }): JSX.Element {
  const filters = createUrlFilters(["type"]);
  const list = createPagedList({
    path: () => `/admin/devices/${props.device.id}/frames`,
    rows: (answer: FrameList) => answer.frames,
    id: (frame) => frame.id,
    filters,
    embeddedSize: 10,
    pollMs: () => REFRESH_MS,
  });
  return (
    <>
      <div class="cluster">
        <SelectFilter filters={filters} name="type" label="Type" options={TYPE_OPTIONS} />
      </div>
      <ListView<FrameList["frames"][number]>
        label="Frames"
        noun={FRAME}
        list={list}
        columns={FRAME_COLUMNS}
        detail={(frame) => <FrameDetail frame={frame()} />}
        empty={
          <EmptyState icon={RadioTower} title="No frames yet">
            Point your network server's webhook at <code>{location.origin}/ingest</code>. Each uplink,
            downlink, join and status is then listed here.
          </EmptyState>
        }
      />
    </>
  );
}
