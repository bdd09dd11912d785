import { z } from "zod";
import { timestamp } from "../fields.ts";
import { DEVICE_KINDS } from "./values.ts";

export const silence = z
  .array(
    z.object({
      min_days: z.int(),
      max_days: z.int().nullable(),
      devices: z.int(),
      filter: z
        .object({
          status: z.literal("offline"),
          last_seen_before: timestamp.optional(),
          last_seen_after: timestamp.optional(),
        })
        .describe("The list's filter for this span"),
    }),
  )
  .describe("The offline devices by how long they have been silent, shortest first");
export type Silence = z.output<typeof silence>;

export const overview = z.object({
  devices: z.int(),
  online: z.int(),
  silent: z.int().describe("Not seen since silent_before"),
  silent_before: timestamp,
  silence,
  low_battery: z.int().describe("Below battery_below"),
  battery_below: z.int(),
  on_hold: z.int(),
  kinds: z.record(z.enum(DEVICE_KINDS), z.int()),
  samples: z
    .array(z.object({ at: timestamp, devices: z.int(), online: z.int() }))
    .describe("One for each hour of the last week that has one, oldest first"),
});
export type Overview = z.output<typeof overview>;
