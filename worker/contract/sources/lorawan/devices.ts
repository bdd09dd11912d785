import { z } from "zod";
import { integer, name, nextCursor, pageQuery, text, timestamp, unsettable } from "../../fields.ts";
import { MAX_PAGE_ROWS } from "../../limits.ts";
import { FRAME_TYPES, MAX_QUERY_CHARS } from "./values.ts";

export const devEuiParams = z.object({
  dev_eui: z.string().describe("16 hex digits in either case, with or without colons or dashes"),
});

export const lorawanDevice = z.object({
  id: z.uuid(),
  dev_eui: z.string(),
  device_name: z.string(),
  application_id: z.string().nullable(),
  last_seen: timestamp.nullable(),
});
export type LorawanDevice = z.output<typeof lorawanDevice>;

export const lorawanListQuery = z.strictObject({
  ...pageQuery,
  limit: unsettable(integer(1, MAX_PAGE_ROWS)).transform((rows) => rows ?? MAX_PAGE_ROWS),
});

export const lorawanDeviceList = z.object({
  total_devices: z.int(),
  devices: z.array(lorawanDevice),
  next_cursor: nextCursor,
});

export const registerDevEuiRequest = devEuiParams
  .extend({
    device_name: unsettable(name).describe("Without one, the device takes its network server's name for it"),
    application_id: unsettable(name),
  })
  .strict();

export const applicationList = z.object({
  applications: z.array(z.object({ id: z.string(), name: z.string().nullable() })),
});
export type ApplicationList = z.output<typeof applicationList>;

export const deleteDevEuiQuery = z.strictObject({ dry_run: z.enum(["true", "false"]).default("false") });

export const deleteDevEuiResponse = z.object({
  dev_eui: z.string(),
  deleted_frames: z.int().describe("In a dry run, the frames that a delete would remove"),
  dry_run: z.literal(true).optional(),
  rows: z.record(z.string(), z.int()).optional().describe("In a dry run, the rows in each history table"),
});
export type DeleteDevEuiResponse = z.output<typeof deleteDevEuiResponse>;

const dataRate = z.object({
  modulation: z.enum(["LORA", "FSK", "LR_FHSS"]).optional(),
  index: z.int().optional(),
  bandwidth: z.int().optional(),
  spreading_factor: z.int().optional(),
  bitrate: z.int().optional(),
});

const reception = z.object({
  gateway_id: z.string().nullable(),
  rssi: z.number().nullable(),
  snr: z.number(),
});
export type Reception = z.output<typeof reception>;

/** Which of these a frame has depends on its type. */
const frameFields = z
  .object({
    application_id: z.string().nullable(),
    application_name: z.string(),
    device_name: z.string().nullable(),
    reported_time: z.string().describe("The event's own time, if it could not be right"),
    dev_addr: z.string(),
    f_port: z.int(),
    f_cnt: z.int(),
    confirmed: z.boolean(),
    adr: z.boolean(),
    dr: dataRate,
    frequency: z.int().nullable(),
    rx_info: z.array(reception),
    decoded_payload: z.object({ object: z.unknown() }).nullable(),
    raw_payload: z.string().nullable(),
    delivery: z.enum(["sent", "acknowledged", "unacknowledged"]),
    queue_item_id: z.string(),
    gateway_id: z.string(),
    margin: z.number(),
    battery_level: z.number().nullable(),
    external_power: z.boolean(),
  })
  .partial();
export type FrameFields = z.output<typeof frameFields>;

export const frame = z.object({
  frame_type: z.enum(FRAME_TYPES),
  dev_eui: z.string(),
  received_at: timestamp,
  ...frameFields.shape,
});
export type Frame = z.output<typeof frame>;

export const queryRequest = z.strictObject({ query: text(MAX_QUERY_CHARS) });

export const queryResponse = z.object({
  dev_eui: z.string(),
  total_frames: z.int().describe("The number of frames in this answer"),
  frames: z
    .array(
      z.union([frame, z.record(z.string(), z.unknown()).describe("The selected fields, by their paths")]),
    )
    .describe("Oldest first"),
  truncated: z.literal(true).optional().describe("More frames match than one answer holds"),
});
export type QueryResponse = z.output<typeof queryResponse>;

export const frameListQuery = z.strictObject({ ...pageQuery, type: unsettable(z.enum(FRAME_TYPES)) });

export const frameList = z.object({
  frames: z.array(z.object({ id: z.string(), ...frame.shape })),
  next_cursor: nextCursor,
});
export type FrameList = z.output<typeof frameList>;

export const signalHistory = z.object({
  from: timestamp,
  to: timestamp,
  points: z
    .array(
      z.object({ at: timestamp, uplinks: z.int(), rssi: z.number().nullable(), snr: z.number().nullable() }),
    )
    .describe("Averages of the best gateway's signal, for each part of the range that has an uplink"),
});
export type SignalHistory = z.output<typeof signalHistory>;

export const loradbHealth = z.object({ status: z.literal("ok"), version: z.string() });
