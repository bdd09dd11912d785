import type { JSX } from "@solidjs/web";
import { createMemo, For, Show } from "solid-js";
import type { Overview } from "../../../../worker/contract/fleet/overview.ts";
import { DEVICE_KINDS } from "../../../../worker/contract/fleet/values.ts";
import type { Params } from "../../../api/client.ts";
import { Card } from "../../../ui/card.tsx";
import { LineChart } from "../../../ui/chart.tsx";
import { formatNumber, formatShare } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { KIND_LABELS } from "../../fleet/labels.ts";

const HOUR_MS = 3_600_000;

function Figure(props: { label: string; count: number; of?: number; filter?: Params }): JSX.Element {
  return (
    <li>
      <a class="figure" href={href("/devices", props.filter)}>
        <span class="muted">{props.label}</span>
        <span>
          <strong class="numeric">{formatNumber(props.count)}</strong>{" "}
          <Show when={props.of}>
            {(of) => <span class="muted numeric">{formatShare(props.count, of())}</span>}
          </Show>
        </span>
      </a>
    </li>
  );
}

export function Figures(props: { fleet: Overview }): JSX.Element {
  const total = () => props.fleet.devices;
  return (
    <ul class="figures" aria-label="Fleet now">
      <Figure label="Devices" count={total()} />
      <Figure label="Online" count={props.fleet.online} of={total()} filter={{ status: "online" }} />
      <Figure
        label="Offline"
        count={total() - props.fleet.online}
        of={total()}
        filter={{ status: "offline" }}
      />
      <Figure
        label="Silent for a week"
        count={props.fleet.silent}
        of={total()}
        filter={{ last_seen_before: props.fleet.silent_before }}
      />
      <Figure
        label="Low battery"
        count={props.fleet.low_battery}
        filter={{ battery_below: props.fleet.battery_below }}
      />
      <Figure label="On hold" count={props.fleet.on_hold} filter={{ hold: "held" }} />
    </ul>
  );
}

/** Every hour since the first sample, so that one without a sample is a gap; then this moment. */
function timeline(fleet: Overview): { at: number; sample?: { devices: number; online: number } }[] {
  const samples = new Map(fleet.samples.map((sample) => [Date.parse(sample.at), sample]));
  const now = Date.now();
  const [start = now - HOUR_MS] = samples.keys();
  const hours = Array.from(
    { length: Math.max(1, Math.ceil((now - start) / HOUR_MS)) },
    (_, hour) => start + hour * HOUR_MS,
  );
  return [...hours.map((at) => ({ at, sample: samples.get(at) })), { at: now, sample: fleet }];
}

export function Health(props: { fleet: Overview }): JSX.Element {
  const points = createMemo(() => timeline(props.fleet));
  const values = (key: "devices" | "online") => points().map(({ sample }) => sample?.[key] ?? null);
  return (
    <Card
      title="Fleet health"
      actions={
        <For each={DEVICE_KINDS.filter((kind) => props.fleet.kinds[kind] > 0)}>
          {(kind) => (
            <a class="kind-count numeric" href={href("/devices", { kind })}>
              {formatNumber(props.fleet.kinds[kind])} {KIND_LABELS[kind]}
            </a>
          )}
        </For>
      }
    >
      <LineChart
        title="Devices, by the hour"
        min={0}
        times={points().map(({ at }) => at)}
        series={[
          { label: "Enrolled", values: values("devices") },
          { label: "Online", tone: "success", values: values("online") },
        ]}
      />
    </Card>
  );
}
