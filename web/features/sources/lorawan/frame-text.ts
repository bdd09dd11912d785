import type { Frame, Reception } from "../../../../worker/contract/sources/lorawan/devices.ts";
import { humanize } from "../../../ui/format.ts";

export function plainText(value: unknown): string {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** As decoders and data sheets write a payload. */
export function hexOf(base64: string): string {
  try {
    return [...atob(base64)].map((byte) => byte.charCodeAt(0).toString(16).padStart(2, "0")).join(" ");
  } catch {
    return base64;
  }
}

export function signalText(gateway: Reception): string {
  return `${gateway.rssi ?? "—"} dBm, ${gateway.snr} dB`;
}

export function dataRateText({ dr }: Frame): string | undefined {
  if (dr?.spreading_factor && dr.bandwidth) return `SF${dr.spreading_factor}, ${dr.bandwidth / 1000} kHz`;
  return dr?.modulation;
}

/** What a frame says, in one line. */
export function summaryOf(frame: Frame): string | undefined {
  const { frame_type, decoded_payload, raw_payload, battery_level: battery } = frame;
  if (frame_type === "Join") return frame.dev_addr && `Address ${frame.dev_addr}`;
  if (frame_type === "Downlink") return frame.delivery && humanize(frame.delivery);
  if (frame_type === "Status") {
    const level = typeof battery === "number" ? `Battery ${Math.round(battery)}%` : "Battery unknown";
    return `${frame.external_power ? "External power" : level}, margin ${frame.margin} dB`;
  }
  const object = decoded_payload?.object;
  if (object === undefined) return raw_payload ? hexOf(raw_payload) : undefined;
  if (typeof object !== "object" || object === null) return plainText(object);
  return Object.entries(object)
    .map(([key, value]) => `${key}: ${plainText(value)}`)
    .join(", ");
}
