import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { Received } from "../../../../worker/contract/sources/apps/telemetry.ts";
import { Blank, Fact } from "../../../ui/card.tsx";
import { CodeBlock } from "../../../ui/code.tsx";
import { formatExactTime } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import "./parts.css";

export const shortId = (id: string): string => id.slice(0, 8);

export function DeviceLink(props: { item: Received }): JSX.Element {
  return (
    <Show when={props.item.device_id} fallback={<Blank />}>
      <a class="short-label truncate" href={href(`/devices/${props.item.device_id}`)}>
        {props.item.device_alias}
      </a>
    </Show>
  );
}

/** A text of any length as one line of a table. */
export function OneLine(props: { children: JSX.Element }): JSX.Element {
  return (
    <div class="one-line">
      <code class="truncate">{props.children}</code>
    </div>
  );
}

/** A value that leads to the list of all that share it. */
export function FilterFact(props: {
  label: string;
  path: string;
  name: string;
  value: string | null;
}): JSX.Element {
  return (
    <Show when={props.value}>
      <Fact label={props.label}>
        <a href={href(props.path, { [props.name]: props.value })}>{props.value}</a>
      </Fact>
    </Show>
  );
}

/** Where and when a report is from. */
export function OriginFacts(props: {
  item: Received & { occurred_at: string | null; session_id?: string | null };
}): JSX.Element {
  return (
    <>
      <Fact label="Received">{formatExactTime(props.item.received_at)}</Fact>
      <Show when={props.item.occurred_at}>
        {(at) => <Fact label="Device's clock">{formatExactTime(at())}</Fact>}
      </Show>
      <Fact label="Device">
        <DeviceLink item={props.item} />
      </Fact>
      <Show when={props.item.session_id}>
        {(id) => (
          <Fact label="Session">
            <a href={href(`/sessions/${id()}`)}>{shortId(id())}</a>
          </Fact>
        )}
      </Show>
    </>
  );
}

/** Text as it was sent, or JSON laid out. Shows nothing for what was not sent. */
export function Captured(props: { title: string; value: unknown }): JSX.Element {
  const text = () => (typeof props.value === "string" ? props.value : JSON.stringify(props.value, null, 2));
  return (
    <Show when={(props.value ?? "") !== ""}>
      <div class="captured">
        <p class="muted">{props.title}</p>
        <CodeBlock label={props.title.toLowerCase()} text={text()} />
      </div>
    </Show>
  );
}
