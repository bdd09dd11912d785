import { bigint, integer, json, pgTable, real, text, uuid } from "drizzle-orm/pg-core";
import type { FrameType } from "../../contract/sources/lorawan/values.ts";
import { stamp } from "./columns.ts";

export const frames = pgTable("lorawan_frames", {
  id: bigint({ mode: "number" }).generatedAlwaysAsIdentity(),
  device_id: uuid().notNull(),
  event_key: uuid().notNull().defaultRandom(),
  frame_type: text().$type<FrameType>().notNull(),
  received_at: stamp(),
  arrived_at: stamp(),
  rssi: real(),
  snr: real(),
  fields: json().$type<Record<string, unknown>>().notNull(),
  size_bytes: integer().notNull(),
});
