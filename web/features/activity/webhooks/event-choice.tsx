import type { JSX } from "@solidjs/web";
import { For, Show, untrack } from "solid-js";
import { IMPORTANT_EVENTS } from "../../../../worker/contract/activity/webhook-values.ts";
import { declaredMap } from "../../../registry.ts";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { humanize } from "../../../ui/format.ts";
import "./event-choice.css";

/** Null is every event. */
export type Events = readonly string[] | null;

/** These belong to no project, so no webhook gets them. */
const OF_USERS = /^user\.|^BULK_DELETE_USERS$/;

export const eventLabel = (event: string): string =>
  declaredMap("auditEvents")[event]?.label ?? humanize(event);

export function EventChoice(props: { value: Events; onChange: (events: Events) => void }): JSX.Element {
  const first = untrack(() => props.value) ?? IMPORTANT_EVENTS;
  const offered = new Set([...first, ...Object.keys(declaredMap("auditEvents"))]);
  const toggle = (event: string, chosen: boolean) =>
    props.onChange([...offered].filter((other) => (other === event ? chosen : props.value?.includes(other))));
  return (
    <>
      <Checkbox
        label="Send every event"
        hint="Also those that a later version adds."
        checked={props.value === null}
        onChange={(all) => props.onChange(all ? null : first)}
      />
      <Show when={props.value}>
        {(chosen) => (
          <fieldset class="event-choice" aria-label="Events">
            <For each={[...offered].filter((event) => !OF_USERS.test(event))}>
              {(event) => (
                <Checkbox
                  label={eventLabel(event)}
                  checked={chosen().includes(event)}
                  onChange={(ticked) => toggle(event, ticked)}
                />
              )}
            </For>
          </fieldset>
        )}
      </Show>
    </>
  );
}
