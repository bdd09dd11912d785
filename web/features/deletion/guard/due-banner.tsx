import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { Slots } from "../../../registry.ts";
import { Callout } from "../../../ui/callout.tsx";
import { href } from "../../../ui/links.ts";
import { describeDue } from "../../fleet/due.tsx";

export default function DueBanner(props: Slots["deviceBanners"]): JSX.Element {
  return (
    <Show when={props.device.hold_reason === null && props.device.due}>
      {(due) => (
        <Callout tone="warning" title={describeDue(due())}>
          To keep it, put it on hold. A tag helps only if it takes the device out of the rule that chose it.{" "}
          <a href={href(`/operations/${due().operation_id}`)}>Review or cancel the delete</a>
        </Callout>
      )}
    </Show>
  );
}
