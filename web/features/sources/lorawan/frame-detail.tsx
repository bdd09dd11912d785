import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { Frame } from "../../../../worker/contract/sources/lorawan/devices.ts";
import { Callout } from "../../../ui/callout.tsx";
import { Fact, Facts } from "../../../ui/card.tsx";
import { JsonBlock } from "../../../ui/code.tsx";
import { formatExactTime } from "../../../ui/format.ts";
import { dataRateText, hexOf, signalText } from "./frame-text.ts";

export function FrameDetail(props: { frame: Frame }): JSX.Element {
  return (
    <div class="stack">
      <Show when={props.frame.reported_time}>
        <Callout>
          This event gave its time as {props.frame.reported_time}, which cannot be right. It is filed under
          the time of its arrival.
        </Callout>
      </Show>
      <Facts>
        <Fact label="Received" wide>
          {formatExactTime(props.frame.received_at)}
        </Fact>
        <Show when={props.frame.frequency}>
          {(hertz) => <Fact label="Frequency">{hertz() / 1e6} MHz</Fact>}
        </Show>
        <Show when={dataRateText(props.frame)}>{(rate) => <Fact label="Data rate">{rate()}</Fact>}</Show>
        <Show when={props.frame.raw_payload}>
          {(payload) => (
            <Fact label="Payload" wide>
              <code>{hexOf(payload())}</code>
            </Fact>
          )}
        </Show>
        <For each={props.frame.rx_info}>
          {(gateway) => (
            <Fact label={`Gateway ${gateway.gateway_id ?? "without an ID"}`}>{signalText(gateway)}</Fact>
          )}
        </For>
      </Facts>
      <JsonBlock label="frame" value={props.frame} />
    </div>
  );
}
