import { z } from "zod";
import type { WaitOptions } from "../../../contract/deletion/guard.ts";
import { waitOf } from "../guard/admit.ts";

/** How a delete is carried out. It is its run's `params`, so it outlives the devices. */
export const deleteParams = z.object({
  /** How the devices were chosen, and by which selection, filter, rule or DevEUI. */
  source: z.string(),
  selection_id: z.string().nullable(),
  filter: z.record(z.string(), z.unknown()).optional(),
  rule_id: z.string().optional(),
  rule_changed_by: z.int().optional(),
  /** How many of each kind a rule matched, for its brake. */
  kinds: z.record(z.string(), z.int()).optional(),
  dev_eui_hash: z.string().optional(),
  reason: z.string().optional(),
  not_before: z.string().optional(),
  /** After a database restore: the run whose delete this one repeats, and the tables that it only unlinked. */
  redoes: z.string().optional(),
  unlink_tables: z.array(z.string()).optional(),
  purge_history: z.boolean(),
  /** Keeps each device's record until the run's export has it. */
  export: z.boolean().optional(),
  /** A device seen after this time stays. */
  spare_seen_after: z.string().optional(),
});
export type DeleteParams = z.output<typeof deleteParams>;

/** A delete that is put off spares the devices that report meanwhile. */
export function waitParams(
  options: WaitOptions,
): Pick<DeleteParams, "reason" | "not_before" | "spare_seen_after"> {
  const not_before = waitOf(options);
  return {
    reason: options.reason || undefined,
    not_before,
    spare_seen_after: not_before && new Date().toISOString(),
  };
}
