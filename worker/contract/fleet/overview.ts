import { z } from "zod";
import { timestamp } from "../fields.ts";
import { DEVICE_KINDS } from "./values.ts";

export const overview = z.object({
  devices: z.int(),
  online: z.int(),
  silent: z.int().describe("Not seen since silent_before"),
  silent_before: timestamp,
  low_battery: z.int().describe("Below battery_below"),
  battery_below: z.int(),
  on_hold: z.int(),
  kinds: z.record(z.enum(DEVICE_KINDS), z.int()),
  samples: z
    .array(z.object({ at: timestamp, devices: z.int(), online: z.int() }))
    .describe("One for each hour of the last week that has one, oldest first"),
});
export type Overview = z.output<typeof overview>;
