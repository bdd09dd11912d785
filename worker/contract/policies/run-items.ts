import { z } from "zod";
import { integer, nextCursor } from "../fields.ts";
import { uuidText } from "./policies.ts";
import { MAX_BATCH_ITEMS, MAX_RUN_ITEMS, MIN_BATCH_ITEMS } from "./values.ts";

/** What `params` takes for every action on items. The rest of it is the action's own. */
export const commonParams = z.looseObject({
  exclude_ids: z.array(uuidText).max(MAX_RUN_ITEMS).default([]),
  expected_count: z.int().min(0).nullish(),
  batch_size: integer(MIN_BATCH_ITEMS, MAX_BATCH_ITEMS).optional(),
});

const runItem = z.object({
  id: z.string(),
  name: z.string().nullable(),
  outcome: z.enum(["succeeded", "failed", "skipped"]).nullable().describe("Null until the run reaches it"),
  reason: z.string().nullable(),
  detail: z.string().nullable(),
});
export type RunItem = z.output<typeof runItem>;

export const runItemList = z.object({ items: z.array(runItem), next_cursor: nextCursor });
export type RunItemList = z.output<typeof runItemList>;
