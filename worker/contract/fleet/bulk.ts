import { z } from "zod";
import { nextCursor, pageQuery, text } from "../fields.ts";
import { MAX_BULK_DELETE_DEVICES, MAX_ID_CHARS } from "../limits.ts";
import { deviceFilter, listedDevice } from "./devices.ts";
import { silence } from "./overview.ts";
import { deviceTargets } from "./selections.ts";
import { tagList } from "./tags.ts";

export const tagRequest = deviceTargets
  .safeExtend({ add: tagList.default([]), remove: tagList.default([]) })
  .refine(({ add, remove }) => add.length + remove.length > 0, { error: "send a tag in add or remove" })
  .refine(({ add, remove }) => !add.some((tag) => remove.includes(tag)), {
    error: "a tag must not be in both add and remove",
  });
export type TagRequest = z.output<typeof tagRequest>;

export const tagResponse = z.object({ changed: z.int().describe("Devices whose tags are now different") });
export type TagResponse = z.output<typeof tagResponse>;

export const selectionPageQuery = z.strictObject({ ...pageQuery, query: deviceFilter.shape.query });

export const lookupRequest = selectionPageQuery.extend({
  device_ids: z
    .array(text(MAX_ID_CHARS))
    .max(MAX_BULK_DELETE_DEVICES)
    .describe("Text that is no id is ignored"),
});

export const selectionPage = z.object({
  devices: z
    .array(listedDevice)
    .describe("As they are now, less any that were deleted. By alias within each 10,000"),
  total_count: z.int().describe("How many were frozen, whatever the query"),
  next_cursor: nextCursor,
});

export const deviceRisk = z.object({
  devices: z.int().describe("Those of the addressed devices that exist"),
  fleet: z.int().describe("All of the project's devices"),
  online: z.int(),
  never_seen: z.int().describe("They have never reported, and count as neither online nor silent"),
  on_hold: z.int(),
  silence,
});
export type DeviceRisk = z.output<typeof deviceRisk>;

export const tokensRequest = deviceTargets.safeExtend({
  replace: z
    .boolean()
    .default(false)
    .describe("Also for devices that have a token. Their agents are refused until they get the new one"),
});

export const issuedTokens = z.object({
  tokens: z.array(
    z.object({
      device_id: z.uuid(),
      alias: z.string(),
      hardware_id: z.string().nullable(),
      device_token: z.string().describe("Shown only here"),
      replaced: z.boolean(),
    }),
  ),
  skipped: z.int().describe("Has a token already, is no Android device, or is not in this project"),
});
export type IssuedTokens = z.output<typeof issuedTokens>;
