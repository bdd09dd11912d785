import type { JSX } from "@solidjs/web";
import { BatteryCharging, BatteryFull, BatteryLow, BatteryMedium, Signal, Wifi, WifiOff } from "lucide";
import { For, Show } from "solid-js";
import type { Device } from "../../../worker/contract/fleet/devices.ts";
import { Badge, StatusDot } from "../../ui/badge.tsx";
import { Blank } from "../../ui/card.tsx";
import { Icon } from "../../ui/icon.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { NETWORK_LABELS, STATUS_LABELS, UNITY_LABELS } from "./labels.ts";
import "./readings.css";

type Props = { device: Device };

const LOW_BATTERY_PCT = 20;
const NETWORK_ICONS = { wifi: Wifi, cellular: Signal, none: WifiOff };

/** Enrolling counts as being seen, but is no sign of life. */
export function DeviceStatus(props: Props): JSX.Element {
  return (
    <Show when={props.device.has_reported} fallback={<StatusDot>Never seen</StatusDot>}>
      <StatusDot tone={props.device.status === "online" ? "success" : "neutral"}>
        {STATUS_LABELS[props.device.status]}
      </StatusDot>
    </Show>
  );
}

export function LastSeen(props: Props): JSX.Element {
  return (
    <Show
      when={props.device.has_reported && props.device.last_seen_at}
      fallback={<span class="muted">Never</span>}
    >
      {(at) => <RelativeTime at={at()} />}
    </Show>
  );
}

export function Tags(props: { tags: string[] }): JSX.Element {
  return (
    <Show when={props.tags.length > 0} fallback={<Blank />}>
      <span class="tags">
        <For each={props.tags}>{(tag) => <Badge>{tag}</Badge>}</For>
      </span>
    </Show>
  );
}

export function Battery(props: Props): JSX.Element {
  const pct = () => props.device.battery_pct ?? 0;
  function icon() {
    if (props.device.charging) return BatteryCharging;
    if (pct() < LOW_BATTERY_PCT) return BatteryLow;
    return pct() < 70 ? BatteryMedium : BatteryFull;
  }
  return (
    <Show when={props.device.battery_pct !== null} fallback={<Blank />}>
      <span class="reading inline numeric" data-low={pct() < LOW_BATTERY_PCT}>
        <Icon icon={icon()} />
        {pct()}%{props.device.charging && <span class="visually-hidden">charging</span>}
      </span>
    </Show>
  );
}

export function NetworkReading(props: Props): JSX.Element {
  return (
    <Show when={props.device.network} fallback={<Blank />}>
      {(network) => (
        <span class="reading inline">
          <Icon icon={NETWORK_ICONS[network()]} size={14} />
          {NETWORK_LABELS[network()]}
        </span>
      )}
    </Show>
  );
}

export function UnityReading(props: Props): JSX.Element {
  return (
    <Show when={props.device.unity} fallback={<Blank />}>
      {(state) => (
        <Show
          when={state() === "down"}
          fallback={<span class={{ muted: state() !== "running" }}>{UNITY_LABELS[state()]}</span>}
        >
          <Badge tone="warning">{UNITY_LABELS.down}</Badge>
        </Show>
      )}
    </Show>
  );
}
