import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { Services } from "../../../platform/services.ts";
import { type Erasure, inSpan } from "./erasure.ts";
import { look, type Sighting, walkOf } from "./look.ts";
import { type Chunk, type Recorder, removeChunks } from "./remove.ts";

/** How far an erasure has come. A look has found no row before `from`. */
export const cursorSchema = z.object({
  group: z.int().default(0),
  from: z.string().nullable().default(null),
  until: z.string().nullable().default(null),
  /** Whether a step has removed rows of this stretch. */
  swept: z.boolean().default(false),
  /** Where a purge's earlier stretches of this group began. It checks each once more before it goes on. */
  behind: z.array(z.string().nullable()).default([]),
});
export type Cursor = z.output<typeof cursorSchema>;

export const START: Cursor = cursorSchema.parse({});

export interface Step {
  /** To be saved in the step's transaction. */
  cursor: Cursor;
  /** For a step that removes rows. `removal`'s last statement gives what went; `checks` follow it. */
  sweep?: { relation: string; removal: SQL[]; checks: SQL[] };
}

function movedTo(erasure: Erasure, cursor: Cursor, from: string): Cursor {
  const remembers = "deletedBy" in erasure && from !== cursor.from;
  return { ...cursor, from, behind: remembers ? [...cursor.behind, cursor.from] : cursor.behind };
}

function afterClearLook(erasure: Erasure, cursor: Cursor, { rest, hasNext }: Sighting): Cursor | undefined {
  if (rest) return movedTo(erasure, cursor, rest);
  const earlier = cursor.behind.at(-1);
  if (earlier !== undefined) {
    return { ...cursor, from: earlier, until: cursor.from, behind: cursor.behind.slice(0, -1) };
  }
  return hasNext ? { ...START, group: cursor.group + 1 } : undefined;
}

/**
 * Looks, and plans to remove what it saw or to move on. Nothing once the last look has found no row.
 *
 * Only the relations that hold the lowest key are swept, so none gets more than a chunk ahead of the
 * cursor. That bounds the dead rows that the next look has to walk, and so the zero-row check too.
 */
export async function planStep(
  { db, settings }: Services,
  erasure: Erasure,
  cursor: Cursor,
  record: Recorder,
): Promise<Step | undefined> {
  const seen = await look(db, erasure, cursor);
  const found = seen.found.slice(0, settings.PURGE_CHUNK_ROWS);
  if (!seen.key || !found[0]) {
    const next = afterClearLook(erasure, cursor, seen);
    return next && { cursor: next };
  }
  const walk = walkOf(erasure, { ...cursor, from: seen.key });
  const share = Math.floor(settings.PURGE_CHUNK_ROWS / found.length);
  const chunks = found.map(({ table, name, place }): Chunk & { place: string } => ({
    table,
    name,
    place,
    whose: walk.whose(table),
    first: sql`order by ${walk.keyOf(table)} limit ${Math.min(share, table.stepRows ?? share)}`,
  }));
  // Without this, a trigger or a row policy that shields rows would keep the job spinning for ever.
  const checks = chunks.map(
    ({ table, name, place, whose }) => sql`
      select refuse_leftover(${name}) from ${sql.identifier(name)}
      where ctid = ${place}::tid and (${whose} and ${inSpan(table, erasure)}) is true`,
  );
  return {
    cursor: cursor.swept ? movedTo(erasure, cursor, seen.key) : { ...cursor, swept: true },
    sweep: { relation: found[0].name, removal: removeChunks(erasure, chunks, record), checks },
  };
}
