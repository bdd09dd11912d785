import { normalizeDevEui } from "../../../../contract/fleet/dev-eui.ts";
import type { FrameFields } from "../../../../contract/sources/lorawan/devices.ts";
import type { ThingsStackEvent } from "../../../../contract/sources/lorawan/ingest.ts";
import { type DeviceEvent, payloadOf, receptionsOf } from "./event.ts";

type Uplink = NonNullable<ThingsStackEvent["uplink_message"]>;
type Message = NonNullable<ThingsStackEvent["downlink_sent"]>;
type Content = Pick<DeviceEvent, "eventType" | "frameType" | "fields" | "status">;

function header({ f_port = 0, f_cnt = 0, confirmed = false }: Message): FrameFields {
  return { f_port, f_cnt, confirmed };
}

function uplink(message: Uplink): Content {
  const { settings, version_ids, last_battery_percentage: battery } = message;
  const { lora, fsk, lrfhss } = settings?.data_rate ?? {};
  const gateways = (message.rx_metadata ?? [])
    .filter((gateway) => gateway !== undefined)
    .map(({ gateway_ids, rssi, channel_rssi, snr }) => ({
      gateway_id: gateway_ids?.gateway_id,
      rssi: rssi ?? channel_rssi,
      snr,
    }));
  return {
    eventType: "up",
    frameType: "Uplink",
    fields: {
      ...header(message),
      // These messages do not carry the ADR bit.
      adr: false,
      dr: {
        modulation: (lora && "LORA") ?? (fsk && "FSK") ?? (lrfhss && "LR_FHSS"),
        index: settings?.data_rate_index,
        ...lora,
        bitrate: fsk?.bit_rate,
      },
      frequency: settings?.frequency ?? null,
      rx_info: receptionsOf(gateways),
      ...payloadOf(message.frm_payload, message.decoded_payload),
    },
    status: {
      batteryPct: battery && (battery.value ?? 0),
      model: version_ids?.model_id,
      manufacturer: version_ids?.brand_id,
    },
  };
}

function downlink(message: Message, delivery: FrameFields["delivery"]): Content {
  return {
    eventType: delivery === "sent" ? "txack" : "ack",
    frameType: "Downlink",
    fields: { delivery, ...header(message), ...payloadOf(message.frm_payload, message.decoded_payload) },
  };
}

function contentOf(event: ThingsStackEvent): Content | undefined {
  if (event.uplink_message) return uplink(event.uplink_message);
  if (event.join_accept) return { eventType: "join", frameType: "Join", fields: {} };
  if (event.downlink_sent) return downlink(event.downlink_sent, "sent");
  if (event.downlink_ack) return downlink(event.downlink_ack, "acknowledged");
  if (event.downlink_nack) return downlink(event.downlink_nack, "unacknowledged");
  return undefined;
}

/** Gives nothing for a kind of message that is no frame. */
export function fromThingsStack(event: ThingsStackEvent): DeviceEvent | undefined {
  const content = contentOf(event);
  if (!content) return undefined;
  const { end_device_ids: ids = {}, correlation_ids } = event;
  const { fields } = content;
  const time = event.received_at ?? event.uplink_message?.received_at;
  return {
    ...content,
    // A message has no id, but its time has nine decimals.
    identity: [content.eventType, fields.delivery, fields.f_cnt, fields.raw_payload, time ?? correlation_ids],
    time,
    mayRefuse: false,
    fields: {
      application_id: ids.application_ids?.application_id ?? null,
      device_name: ids.device_id ?? null,
      dev_addr: ids.dev_addr,
      ...fields,
    },
  };
}

/** A device that is activated by personalisation may have none, or zeros, and a webhook's filter may leave it out. */
export function devEuiOf({ end_device_ids: ids }: ThingsStackEvent): string | undefined {
  const devEui = typeof ids?.dev_eui === "string" ? normalizeDevEui(ids.dev_eui) : undefined;
  return devEui === "0".repeat(16) ? undefined : devEui;
}
