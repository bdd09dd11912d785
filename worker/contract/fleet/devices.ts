import { z } from "zod";
import { instant, integer, name, nextCursor, pageQuery, text, timestamp, unsettable } from "../fields.ts";
import { jsonObject } from "../lenient.ts";
import { MAX_NAME_CHARS } from "../limits.ts";
import { commaSeparatedTags } from "./tags.ts";
import {
  DEVICE_KINDS,
  DEVICE_SORT_KEYS,
  DEVICE_STATUSES,
  DISPATCH_STATUSES,
  HISTORY_RANGES,
  HOLD_STATES,
  MATCHED_FIELDS,
  NETWORKS,
  UNITY_STATES,
} from "./values.ts";

/** The one filter behind the list, its count and selections. */
export const deviceFilter = z.strictObject({
  query: unsettable(text(MAX_NAME_CHARS).trim()).describe(
    "Part of an alias or serial, 4 or more digits of a DevEUI, or the first 8 or more characters of an id",
  ),
  status: unsettable(z.enum(DEVICE_STATUSES)),
  network: unsettable(z.enum(NETWORKS)),
  unity: unsettable(z.enum(UNITY_STATES)),
  last_seen_before: unsettable(instant).describe(
    "A device that has never been seen counts from its enrolment",
  ),
  last_seen_after: unsettable(instant).describe("At or after this time: what last_seen_before leaves out"),
  battery_below: unsettable(integer(0, 100)),
  agent_version: unsettable(text(MAX_NAME_CHARS).trim()),
  kind: unsettable(z.enum(DEVICE_KINDS)),
  application: unsettable(text(MAX_NAME_CHARS).trim()).describe("A LoRaWAN application id"),
  hold: unsettable(z.enum(HOLD_STATES)),
  tag: unsettable(commaSeparatedTags).describe("Comma-separated. The device has all of them"),
  not_tag: unsettable(commaSeparatedTags).describe("Comma-separated. The device has none of them"),
  superseded: unsettable(
    z.preprocess((value) => (typeof value === "boolean" ? String(value) : value), z.enum(["true", "false"])),
  ).describe("Another device with its serial was seen later"),
});
export type DeviceFilter = z.output<typeof deviceFilter>;

export const deviceListQuery = deviceFilter.extend({
  ...pageQuery,
  sort: unsettable(z.enum(DEVICE_SORT_KEYS.flatMap((key) => [key, `-${key}` as const]))).describe(
    "A leading minus reverses the order. The default is alias",
  ),
  count: unsettable(z.enum(["true", "false"])).describe("false leaves total_count null, for faster paging"),
});
export type DeviceListQuery = z.output<typeof deviceListQuery>;

export const device = z.object({
  id: z.uuid(),
  kind: z.enum(DEVICE_KINDS),
  alias: z.string(),
  hardware_id: z.string().nullable(),
  dev_eui: z.string().nullable(),
  application_id: z.string().nullable(),
  status: z.enum(DEVICE_STATUSES),
  last_seen_at: timestamp.nullable(),
  has_reported: z.boolean().describe("False if it was never seen, or only when it enrolled"),
  battery_pct: z.int().nullable(),
  charging: z.boolean().nullable(),
  network: z.enum(NETWORKS).nullable(),
  unity: z.enum(UNITY_STATES).nullable(),
  agent_version: z.string().nullable(),
  model: z.string().nullable(),
  manufacturer: z.string().nullable(),
  os_version: z.string().nullable(),
  tags: z.array(z.string()),
  due: z
    .object({ operation_id: z.uuid(), not_before: timestamp.nullable(), needs_approval: z.boolean() })
    .nullable()
    .describe("The pending delete that would take it"),
  hold_reason: z.string().nullable().describe("While it is set, every delete skips the device"),
  held_by: z.string().nullable(),
  held_at: timestamp.nullable(),
  created_at: timestamp,
});
export type Device = z.output<typeof device>;

export const listedDevice = device.extend({
  matched_by: z.enum(MATCHED_FIELDS).optional().describe("With a query: the field that it matched"),
});
export type ListedDevice = z.output<typeof listedDevice>;

export const deviceList = z.object({
  devices: z.array(listedDevice),
  total_count: z.int().nullable(),
  next_cursor: nextCursor,
});
export type DeviceList = z.output<typeof deviceList>;

/** The values in use, for a filter's menus. */
export const deviceFacets = z.object({
  agent_versions: z.array(z.string()),
  applications: z.array(z.string()),
  tags: z.array(z.string()),
});
export type DeviceFacets = z.output<typeof deviceFacets>;

export const renameRequest = z.strictObject({ alias: name });

export const deviceTwins = z.object({
  superseded: z.boolean(),
  twins: z
    .array(device.extend({ superseded: z.boolean() }))
    .describe("Up to 50 other devices with its serial, in any letter case. The last seen comes first"),
  applications: z
    .array(z.object({ application_id: z.string(), last_seen_at: timestamp }))
    .describe("Of its newest 200 LoRaWAN frames. With two, the DevEUI has moved or two devices share it"),
});
export type DeviceTwins = z.output<typeof deviceTwins>;

export const historyQuery = z.strictObject({ range: z.enum(HISTORY_RANGES).default("7d") });

export const deviceHistory = z.object({
  from: timestamp,
  to: timestamp,
  bucket_seconds: z.int(),
  points: z
    .array(
      z.object({
        at: timestamp,
        heartbeats: z.int(),
        battery_pct: z.number().nullable(),
        temperature_c: z.number().nullable(),
        memory_pressure_pct: z.number().nullable(),
      }),
    )
    .describe("Averages for each bucket that has a heartbeat, oldest first"),
});
export type DeviceHistory = z.output<typeof deviceHistory>;

export const pagedQuery = z.strictObject(pageQuery);

export const dispatchRequest = z.strictObject({ action: name, payload: jsonObject.default({}) });

export const dispatch = z.object({
  request_id: z.uuid(),
  action: z.string(),
  payload: z.record(z.string(), z.unknown()),
  status: z.enum(DISPATCH_STATUSES),
  outcome: z.string().nullable(),
  message: z.string().nullable(),
  created_at: timestamp,
  delivered_at: timestamp.nullable(),
  closed_at: timestamp.nullable(),
});
export type Dispatch = z.output<typeof dispatch>;

export const dispatchList = z.object({ dispatches: z.array(dispatch), next_cursor: nextCursor });
export type DispatchList = z.output<typeof dispatchList>;

export const download = z.object({
  id: z.uuid(),
  package_name: z.string(),
  version_name: z.string().nullable(),
  version_code: z.int().nullable(),
  bytes: z.int().nullable(),
  status: z.string(),
  created_at: timestamp,
});
export type Download = z.output<typeof download>;

export const downloadList = z.object({ downloads: z.array(download), next_cursor: nextCursor });
export type DownloadList = z.output<typeof downloadList>;
