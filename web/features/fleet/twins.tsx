import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { Device, DeviceTwins } from "../../../worker/contract/fleet/devices.ts";
import { createQuery } from "../../api/query.ts";
import { Callout } from "../../ui/callout.tsx";
import { href } from "../../ui/links.ts";
import { RelativeTime } from "../../ui/time.tsx";
import { LastSeen } from "./readings.tsx";

/** What could make someone take this record for another device. */
export function Twins(props: { device: Device }): JSX.Element {
  const query = createQuery<DeviceTwins>(() => `/admin/devices/${props.device.id}/twins`);
  const found = () => (query.stale() ? undefined : query.data());
  return (
    <>
      <Show when={found()?.twins.length}>
        <Callout
          tone={found()?.superseded ? "warning" : "neutral"}
          title={
            found()?.superseded
              ? "Superseded: another device with this serial was seen later"
              : "Other devices have this serial"
          }
        >
          <ul aria-label="Twins">
            <For each={found()?.twins}>
              {(twin) => (
                <li>
                  <p>
                    <a href={href(`/devices/${twin.id}`)}>{twin.alias}</a> · Last seen:{" "}
                    <LastSeen device={twin} />
                    {twin.superseded && " · Superseded"}
                  </p>
                </li>
              )}
            </For>
          </ul>
        </Callout>
      </Show>
      <Show when={(found()?.applications.length ?? 0) > 1}>
        <Callout tone="warning" title="This DevEUI reports under more than one application">
          <p>
            Either it has moved, or two devices share it. Deleting this record deletes the frames of both.
          </p>
          <ul aria-label="Applications">
            <For each={found()?.applications}>
              {(one) => (
                <li>
                  {one.application_id} · Last seen: <RelativeTime at={one.last_seen_at} />
                </li>
              )}
            </For>
          </ul>
        </Callout>
      </Show>
    </>
  );
}
