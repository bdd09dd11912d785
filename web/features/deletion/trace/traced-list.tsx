import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { TracedDevice, TraceList } from "../../../../worker/contract/deletion/trace.ts";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList, type PagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge } from "../../../ui/badge.tsx";
import { href } from "../../../ui/links.ts";
import { RelativeTime } from "../../../ui/time.tsx";

const MATCHED = { id: "ID", alias: "Alias", hardware_id: "Serial", dev_eui: "DevEUI" };
const RETURNED = { refused: "Back after a restore", undone: "Delete undone" };

function Proof(props: { device: TracedDevice }): JSX.Element {
  const operation = () => `/operations/${props.device.operation_id}`;
  const only = () => (props.device.device_receipt_url ? { device: props.device.id } : {});
  return (
    <span class="cluster">
      <Show when={props.device.receipt_url}>
        <a href={href(`${operation()}/receipt`, only())}>Receipt</a>
      </Show>
      <a href={href(operation())}>Operation</a>
    </span>
  );
}

const COLUMNS: Column<TracedDevice>[] = [
  {
    header: "Device",
    wrap: true,
    cell: (device) => (
      <span title={device().id}>
        {device().alias}{" "}
        <Show when={device().returned}>{(state) => <Badge tone="warning">{RETURNED[state()]}</Badge>}</Show>
      </span>
    ),
  },
  { header: "Found by", from: "medium", cell: (device) => MATCHED[device().matched_by] },
  { header: "Deleted", from: "medium", cell: (device) => <RelativeTime at={device().deleted_at} /> },
  {
    header: "Who and why",
    wrap: true,
    cell: (device) => (
      <>
        {[device().requested_by.name, device().approved_by].filter(Boolean).join(", approved by ")}
        <div class="muted">{device().reason ?? "No reason given"}</div>
      </>
    ),
  },
  { header: "Proof", cell: (device) => <Proof device={device()} /> },
];

export function createTrace(query: () => string): PagedList<TracedDevice> {
  return createPagedList({
    path: () => "/admin/deleted-devices",
    params: () => ({ query: query() }),
    rows: (answer: TraceList) => answer.devices,
    // After a restore, two operations have deleted the same device.
    id: (device) => `${device.operation_id} ${device.id}`,
    embeddedSize: 10,
  });
}

export function TracedList(props: { list: PagedList<TracedDevice>; empty?: JSX.Element }): JSX.Element {
  return (
    <ListView
      label="Deletions"
      noun={["deletion", "deletions"]}
      list={props.list}
      columns={COLUMNS}
      empty={props.empty}
    />
  );
}
