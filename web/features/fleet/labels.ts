import type { Device } from "../../../worker/contract/fleet/devices.ts";
import type { Silence } from "../../../worker/contract/fleet/overview.ts";
import type { DeviceKind, Network, UnityState } from "../../../worker/contract/fleet/values.ts";
import { counted, type Noun } from "../../ui/format.ts";

export const DEVICE: Noun = ["device", "devices"];

export const STATUS_LABELS: Record<Device["status"], string> = { online: "Online", offline: "Offline" };
export const KIND_LABELS: Record<DeviceKind, string> = { android: "Android", lorawan: "LoRaWAN", app: "App" };
export const NETWORK_LABELS: Record<Network, string> = {
  wifi: "Wi-Fi",
  cellular: "Cellular",
  none: "No network",
};
export const UNITY_LABELS: Record<UnityState, string> = {
  running: "Running",
  down: "Down",
  not_installed: "Not installed",
};

/** For a `disabledReason`. */
export function whyHeld(device: Device): string | undefined {
  return device.hold_reason === null ? undefined : "This device is on hold. Release it first.";
}

/** "7 to 30 days", for a span of silence. */
export function silenceLabel({ min_days: min, max_days: max }: Silence[number]): string {
  const days = (count: number) => counted(count, ["day", "days"]);
  if (max === null) return `Over ${days(min)}`;
  return min === 0 ? `Under ${days(max)}` : `${min} to ${days(max)}`;
}
