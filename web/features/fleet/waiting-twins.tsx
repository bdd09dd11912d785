import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { DeviceList } from "../../../worker/contract/fleet/devices.ts";
import { withParams } from "../../api/client.ts";
import { createQuery } from "../../api/query.ts";
import { counted } from "../../ui/format.ts";
import { href } from "../../ui/links.ts";
import { Waiting } from "../../ui/waiting.tsx";

/** One on hold has been decided about. */
const FILTER = { superseded: true, hold: "free" };

export default function WaitingTwins(): JSX.Element {
  const query = createQuery<DeviceList>(() => withParams("/admin/devices", { ...FILTER, limit: 1 }));
  return (
    <Show when={query.data()?.total_count}>
      {(count) => (
        <Waiting
          href={href("/devices", FILTER)}
          title={counted(count(), ["superseded device", "superseded devices"])}
        >
          Left behind by re-enrolment: a twin with the same serial was seen later.
        </Waiting>
      )}
    </Show>
  );
}
