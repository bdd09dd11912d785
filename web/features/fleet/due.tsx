import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { Device } from "../../../worker/contract/fleet/devices.ts";
import { Badge } from "../../ui/badge.tsx";
import { formatTime } from "../../ui/format.ts";

type Due = NonNullable<Device["due"]>;

export function describeDue({ not_before, needs_approval }: Due): string {
  const when = not_before ? ` on ${formatTime(not_before)}` : "";
  return `Due to be deleted${when}${needs_approval ? ", if that is approved" : ""}`;
}

const day = (at: string) => new Date(at).toLocaleDateString(undefined, { day: "numeric", month: "short" });

/** A hold outranks it: that device will stay. */
export function DueBadge(props: { device: Device }): JSX.Element {
  const label = ({ not_before }: Due) => (not_before ? `Goes ${day(not_before)}` : "Goes if approved");
  return (
    <Show when={props.device.hold_reason === null && props.device.due}>
      {(due) => (
        <span class="inline" title={describeDue(due())}>
          <Badge tone="warning">{label(due())}</Badge>
        </span>
      )}
    </Show>
  );
}
