import {
  bigint,
  boolean,
  integer,
  interval,
  jsonb,
  pgTable,
  smallint,
  text,
  uuid,
} from "drizzle-orm/pg-core";
import type { DeviceKind, DispatchStatus, Network, UnityState } from "../../contract/fleet/values.ts";
import { instant, stamp } from "./columns.ts";

export const devices = pgTable("devices", {
  id: uuid().primaryKey().defaultRandom(),
  project_id: uuid().notNull(),
  kind: text().$type<DeviceKind>().notNull().default("android"),
  alias: text().notNull(),
  hardware_id: text(),
  dev_eui: text(),
  application_id: text(),
  token_hash: text(),
  hold_reason: text(),
  held_by: text(),
  held_at: instant(),
  released_at: instant(),
  tags: text().array().notNull().default([]),
  claimed_at: instant(),
  twinned: boolean().notNull().default(false),
  created_at: stamp(),
});

/** Written only by triggers on devices. */
export const deviceTags = pgTable("device_tags", {
  id: uuid().notNull(),
  tag: text().notNull(),
  project_id: uuid().notNull(),
  lower_alias: text().notNull(),
});

export const lastStatus = pgTable("device_last_status", {
  device_id: uuid().primaryKey(),
  project_id: uuid().notNull(),
  last_seen_at: instant(),
  reported_at: instant(),
  clock_lag: interval(),
  given_name: text(),
  battery_pct: smallint(),
  charging: boolean(),
  network: text().$type<Network>(),
  unity: text().$type<UnityState>(),
  agent_version: text(),
  model: text(),
  manufacturer: text(),
  os_version: text(),
  fcm_token: text(),
  platform: text(),
  metadata: jsonb().$type<Record<string, unknown>>(),
  debug_mode_enabled: boolean().notNull().default(false),
});

export const dispatches = pgTable("fcm_dispatches", {
  request_id: uuid().primaryKey().defaultRandom(),
  device_id: uuid().notNull(),
  action: text().notNull(),
  payload: jsonb().$type<Record<string, unknown>>().notNull(),
  status: text().$type<DispatchStatus>().notNull().default("pending"),
  outcome: text(),
  message: text(),
  created_by: integer(),
  created_at: stamp(),
  delivered_at: instant(),
  handed_with: uuid(),
  closed_at: instant(),
});

export const downloads = pgTable("apk_download_events", {
  id: uuid().primaryKey().defaultRandom(),
  device_id: uuid().notNull(),
  package_name: text().notNull(),
  version_name: text(),
  version_code: bigint({ mode: "number" }),
  bytes: bigint({ mode: "number" }),
  status: text().notNull(),
  created_at: stamp(),
});
