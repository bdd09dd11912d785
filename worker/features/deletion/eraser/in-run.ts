import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { jsonb, useIndexes } from "../../../db/client.ts";
import type { RunRow, RunWork } from "../../../engine/runs/kind.ts";
import type { Services } from "../../../platform/services.ts";
import { countHeld, listHolds } from "./count.ts";
import type { Erasure, LiveErasure } from "./erasure.ts";
import type { Recorder } from "./remove.ts";
import { cursorSchema, planStep, START } from "./step.ts";

/** The state of a run that works through a list of erasures. */
const erasingState = z.object({ erasure: z.int().default(0), cursor: cursorSchema.default(START) });

export function countInRun(runId: string, erasure: Erasure): Recorder {
  return (counts) => sql`
    update bulk_operation_runs set
      succeeded = succeeded + (select sum(value::bigint) from jsonb_each_text(${counts})),
      rows_removed = add_counts(rows_removed, ${counts}),
      device_rows = ${"deletedBy" in erasure ? sql`add_counts(device_rows, ${counts})` : sql`device_rows`}
    where id = ${runId}`;
}

export async function nextErasureStep(
  services: Services,
  run: RunRow,
  erasures: readonly Erasure[],
): Promise<RunWork | "completed"> {
  const state = erasingState.parse(run.state);
  const erasure = erasures[state.erasure];
  if (!erasure) return "completed";
  const step = await planStep(services, erasure, state.cursor, countInRun(run.id, erasure));
  const next: typeof state = step
    ? { ...state, cursor: step.cursor }
    : { erasure: state.erasure + 1, cursor: START };
  if (!erasures[next.erasure]) return "completed";
  const save = sql`update bulk_operation_runs set state = ${jsonb(next)} where id = ${run.id}`;
  return { statements: [save, ...(step?.sweep?.removal ?? []), ...(step?.sweep?.checks ?? [])] };
}

/** Counts what holds keep from a run now, and names them unless deleting its devices has. */
export function countSkipped(runId: string, erasure: LiveErasure): SQL[] {
  return [
    useIndexes,
    sql`
      update bulk_operation_runs set held_rows = held.rows, skipped = skipped - held_rows + held.rows,
        failures = case when skipped > held_rows then failures else ${listHolds(erasure)} end
      from (select ${countHeld(erasure)} as rows) held where id = ${runId}`,
  ];
}
