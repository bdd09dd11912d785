import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { TraceList } from "../../../../worker/contract/deletion/trace.ts";
import type { Device } from "../../../../worker/contract/fleet/devices.ts";
import { createQuery } from "../../../api/query.ts";
import { Callout } from "../../../ui/callout.tsx";
import { href } from "../../../ui/links.ts";

export default function ReturnedBanner(props: { device: Device }): JSX.Element {
  const query = createQuery<TraceList>(() => `/admin/deleted-devices?limit=1&query=${props.device.id}`);
  const deletion = () =>
    query.data()?.devices.find(({ id, returned }) => id === props.device.id && returned === "refused");
  return (
    <Show when={deletion()}>
      {(found) => (
        <Callout tone="warning" title="A database restore brought this device back">
          It <a href={href(`/operations/${found().operation_id}`)}>was deleted</a>, so its reports are
          refused. A hold keeps its data, but it works again only if an owner cancels the second delete.
        </Callout>
      )}
    </Show>
  );
}
