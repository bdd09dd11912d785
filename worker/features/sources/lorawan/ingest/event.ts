import type { FrameFields, Reception } from "../../../../contract/sources/lorawan/devices.ts";
import { type FrameType, MAX_FRAME_GATEWAYS } from "../../../../contract/sources/lorawan/values.ts";

/** An event in our own terms, whichever network server sent it. */
export interface DeviceEvent {
  /** ChirpStack's name for its kind, which the answer repeats. */
  eventType: string;
  frameType: FrameType;
  /** Equal for each delivery of this event and for no other. */
  identity: unknown;
  time: string | undefined;
  fields: FrameFields;
  /** False if its sender disables a webhook that answers with errors. */
  mayRefuse: boolean;
  /** What it tells of the device itself. */
  status?: { batteryPct?: number; model?: string; manufacturer?: string };
}

/** Both servers leave out a field that is zero or false. A missing RSSI is unknown, as none is ever 0 dBm. */
export function receptionsOf(gateways: Partial<Reception>[]): Reception[] {
  const heard = gateways.map(({ gateway_id = null, rssi = null, snr = 0 }) => ({ gateway_id, rssi, snr }));
  return heard.length > MAX_FRAME_GATEWAYS ? strongestFirst(heard).slice(0, MAX_FRAME_GATEWAYS) : heard;
}

export function strongestFirst(receptions: Reception[]): Reception[] {
  return receptions.toSorted((a, b) => (b.rssi ?? -Number.MAX_VALUE) - (a.rssi ?? -Number.MAX_VALUE));
}

export function payloadOf(raw: string | undefined, object: unknown): FrameFields {
  return { decoded_payload: object == null ? null : { object }, raw_payload: raw ?? null };
}
