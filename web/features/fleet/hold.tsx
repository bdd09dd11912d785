import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { Device } from "../../../worker/contract/fleet/devices.ts";
import { Badge } from "../../ui/badge.tsx";
import { Callout } from "../../ui/callout.tsx";
import { RelativeTime } from "../../ui/time.tsx";

export function HoldBadge(props: { device: Device }): JSX.Element {
  return (
    <Show when={props.device.hold_reason}>
      <span class="inline" title={props.device.hold_reason ?? ""}>
        <Badge tone="accent">On hold</Badge>
      </span>
    </Show>
  );
}

export function HoldCallout(props: { device: Device }): JSX.Element {
  return (
    <Show when={props.device.hold_reason}>
      <Callout tone="accent" title={`On hold: ${props.device.hold_reason}`}>
        Placed by {props.device.held_by} {props.device.held_at && <RelativeTime at={props.device.held_at} />}.
        Every delete skips this device until it is released.
      </Callout>
    </Show>
  );
}
