import type { FrameFields } from "../../../../contract/sources/lorawan/devices.ts";
import type { ChirpstackEvent } from "../../../../contract/sources/lorawan/ingest.ts";
import type { FrameType } from "../../../../contract/sources/lorawan/values.ts";
import { type DeviceEvent, payloadOf, receptionsOf } from "./event.ts";

function uplink(event: ChirpstackEvent): FrameFields {
  const { lora, fsk, lrFhss } = event.txInfo?.modulation ?? {};
  const gateways = event.rxInfo?.filter((gateway) => gateway !== undefined) ?? [];
  return {
    dev_addr: event.devAddr,
    f_port: event.fPort ?? 0,
    f_cnt: event.fCnt ?? 0,
    confirmed: event.confirmed ?? false,
    adr: event.adr ?? false,
    dr: {
      modulation: (lora && "LORA") ?? (fsk && "FSK") ?? (lrFhss && "LR_FHSS"),
      index: event.dr ?? 0,
      bandwidth: lora?.bandwidth,
      spreading_factor: lora?.spreadingFactor,
      bitrate: fsk?.datarate,
    },
    frequency: event.txInfo?.frequency ?? null,
    rx_info: receptionsOf(gateways.map(({ gatewayId, rssi, snr }) => ({ gateway_id: gatewayId, rssi, snr }))),
    ...payloadOf(event.data, event.object),
  };
}

function status(event: ChirpstackEvent): FrameFields {
  const hasBattery = !event.batteryLevelUnavailable && !event.externalPowerSource;
  return {
    margin: event.margin ?? 0,
    battery_level: hasBattery ? (event.batteryLevel ?? 0) : null,
    external_power: event.externalPowerSource ?? false,
  };
}

function downlink(event: ChirpstackEvent, delivery: FrameFields["delivery"]): FrameFields {
  return {
    delivery,
    f_cnt: event.fCntDown ?? 0,
    queue_item_id: event.queueItemId,
    gateway_id: event.gatewayId,
    frequency: event.txInfo?.frequency,
  };
}

const KEPT_EVENTS = new Map<string, [FrameType, (event: ChirpstackEvent) => FrameFields]>([
  ["up", ["Uplink", uplink]],
  ["join", ["Join", (event) => ({ dev_addr: event.devAddr })]],
  ["status", ["Status", status]],
  ["txack", ["Downlink", (event) => downlink(event, "sent")]],
  ["ack", ["Downlink", (event) => downlink(event, event.acknowledged ? "acknowledged" : "unacknowledged")]],
]);

/** Gives nothing for a kind of event that is no frame. */
export function fromChirpstack(eventType: string, event: ChirpstackEvent): DeviceEvent | undefined {
  const kept = KEPT_EVENTS.get(eventType);
  if (!kept) return undefined;
  const [frameType, read] = kept;
  const { deviceInfo: info, deduplicationId, time } = event;
  const fields = read(event);
  return {
    eventType,
    frameType,
    // One radio packet can give an uplink, a status and an ack, all with one deduplicationId.
    identity: [eventType, fields.f_cnt, deduplicationId ?? [time, fields.queue_item_id, fields.raw_payload]],
    time,
    mayRefuse: true,
    fields: {
      application_id: info.applicationId ?? null,
      application_name: info.applicationName,
      device_name: info.deviceName ?? null,
      ...fields,
    },
    status: { batteryPct: fields.battery_level ?? undefined, model: info.deviceProfileName },
  };
}
