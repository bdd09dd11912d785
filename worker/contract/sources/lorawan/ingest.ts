import { z } from "zod";
import { clipped, measure, reading, wholeMeasure } from "../../lenient.ts";
import { MAX_ID_CHARS, MAX_NAME_CHARS } from "../../limits.ts";
import { MAX_RAW_PAYLOAD_CHARS } from "./values.ts";

const label = reading(clipped(MAX_NAME_CHARS).pipe(z.string().trim().min(1)));
const flag = reading(z.boolean());
const uint32 = wholeMeasure(0, 2 ** 32 - 1);
const octet = wholeMeasure(0, 255);
const decibels = measure(-300, 300);
const percent = measure(0, 100);
const bytes = reading(clipped(MAX_RAW_PAYLOAD_CHARS));
const decoded = z.unknown().optional();
const hertz = reading(
  z.union([z.number(), z.string().regex(/^\d+$/).transform(Number)]).pipe(z.int().min(0)),
);

const part = <Shape extends z.ZodRawShape>(shape: Shape) => reading(z.object(shape));

/** ChirpStack v4's events. They share one URL, and `?event=` tells them apart. */
export const chirpstackEvent = z.object({
  deviceInfo: z.object({
    devEui: z.unknown().optional(),
    deviceName: label,
    applicationId: label,
    applicationName: label,
    deviceProfileName: label,
  }),
  deduplicationId: label,
  time: label,
  devAddr: label,
  adr: flag,
  dr: octet,
  fCnt: uint32,
  fPort: octet,
  confirmed: flag,
  data: bytes,
  object: decoded,
  rxInfo: reading(z.array(part({ gatewayId: label, rssi: decibels, snr: decibels }))),
  txInfo: part({
    frequency: hertz,
    modulation: part({
      lora: part({ bandwidth: uint32, spreadingFactor: octet }),
      fsk: part({ datarate: uint32 }),
      lrFhss: part({}),
    }),
  }),
  margin: decibels,
  batteryLevel: percent,
  batteryLevelUnavailable: flag,
  externalPowerSource: flag,
  acknowledged: flag,
  fCntDown: uint32,
  queueItemId: label,
  gatewayId: label,
});
export type ChirpstackEvent = z.output<typeof chirpstackEvent>;

const message = {
  f_port: octet,
  f_cnt: uint32,
  confirmed: flag,
  frm_payload: bytes,
  decoded_payload: decoded,
};

/** The Things Stack's messages. The one key that is set beside the identifiers tells them apart. */
const thingsStackEvent = z.object({
  end_device_ids: part({
    dev_eui: z.unknown().optional(),
    device_id: label,
    application_ids: part({ application_id: label }),
    dev_addr: label,
  }),
  correlation_ids: reading(z.array(clipped(MAX_ID_CHARS))),
  received_at: label,
  uplink_message: part({
    ...message,
    received_at: label,
    rx_metadata: reading(
      z.array(
        part({
          gateway_ids: part({ gateway_id: label }),
          rssi: decibels,
          channel_rssi: decibels,
          snr: decibels,
        }),
      ),
    ),
    settings: part({
      frequency: hertz,
      data_rate_index: octet,
      data_rate: part({
        lora: part({ bandwidth: uint32, spreading_factor: octet }),
        fsk: part({ bit_rate: uint32 }),
        lrfhss: part({}),
      }),
    }),
    version_ids: part({ brand_id: label, model_id: label }),
    last_battery_percentage: part({ value: percent }),
  }),
  join_accept: part({}),
  downlink_sent: part(message),
  downlink_ack: part(message),
  downlink_nack: part(message),
});
export type ThingsStackEvent = z.output<typeof thingsStackEvent>;

/** A webhook's filter can leave out any field, so one key of a message is enough to know it by. */
const THINGS_STACK_KEY =
  /^(end_device_ids|correlation_ids|received_at|join_accept|location_solved|service_data|simulated|(up|down)link_\w+)$/;

const NO_EVENT =
  "must be an event from ChirpStack v4, with deviceInfo, or from The Things Stack, with end_device_ids";

export const ingestRequest = z.union(
  [
    chirpstackEvent,
    z.preprocess(
      (sent) => (Object.keys(sent ?? {}).some((key) => THINGS_STACK_KEY.test(key)) ? sent : undefined),
      thingsStackEvent,
    ),
  ],
  { error: NO_EVENT },
);

export const ingestQuery = z.object({
  event: label.describe("From ChirpStack: up, join, status, ack or txack. Any other is ignored"),
});

export const ingestResponse = z.union([
  z.object({ success: z.literal(true), dev_eui: z.string(), event_type: z.string() }),
  z
    .object({
      success: z.literal(false),
      reason: z.enum(["device_deleted", "event_ignored", "no_dev_eui", "unreadable"]),
      message: z.string().optional().describe("Why it is unreadable"),
    })
    .describe("With status 202. Nothing was stored"),
]);
export type IngestResponse = z.output<typeof ingestResponse>;
