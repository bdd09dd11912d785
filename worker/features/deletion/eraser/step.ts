import { type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import type { Services } from "../../../platform/services.ts";
import type { Erasure } from "./erasure.ts";
import { look, type Sighting, walkOf } from "./look.ts";
import { isCrowded, thinOut } from "./referrers.ts";
import { inSpan } from "./relations.ts";
import { type Recorder, removeChunks } from "./remove.ts";

/** A packed row fills a good part of a page. */
const PACKED_STEP_ROWS = 10_000;
/** Rewriting a row also writes to each of its indexes. */
const REWRITTEN_STEP_ROWS = 25_000;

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
  sweep?: { relation: string; removal: [SQL, ...SQL[]]; checks: SQL[] };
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
  record?: Recorder,
): Promise<Step | undefined> {
  const seen = await look(db, erasure, cursor);
  const found = seen.found.slice(0, settings.PURGE_CHUNK_ROWS);
  if (!seen.key || !found[0]) {
    const next = afterClearLook(erasure, cursor, seen);
    return next && { cursor: next };
  }
  const walk = walkOf(erasure, { ...cursor, from: seen.key });
  const share = Math.floor(settings.PURGE_CHUNK_ROWS / found.length);
  const isSighted = (relation: Sighting["found"][number], whose: SQL): SQL =>
    sql`ctid = ${relation.place}::tid and (${whose} and ${inSpan(relation, erasure)}) is true`;
  const chunks = found.map((relation) => {
    const most = relation.packing ? PACKED_STEP_ROWS : (relation.table.stepRows ?? share);
    const first = {
      by: walk.keyOf(relation.table),
      rows: Math.min(share, most),
      rewritten: Math.min(share, REWRITTEN_STEP_ROWS),
    };
    const theirs = walk.whose(relation.table);
    return {
      ...relation,
      whose: sql`${theirs} and not ${isCrowded(relation.table, first.rewritten)}`,
      first,
      ahead: thinOut(relation.table, isSighted(relation, theirs), first.rewritten),
    };
  });
  // Without this, a trigger or a row policy that shields rows would keep the job spinning for ever.
  const checks = chunks.map(
    (chunk) =>
      sql`select refuse_leftover(${chunk.name}) from ${sql.identifier(chunk.name)} where ${isSighted(chunk, chunk.whose)}`,
  );
  return {
    cursor: cursor.swept ? movedTo(erasure, cursor, seen.key) : { ...cursor, swept: true },
    sweep: { relation: found[0].name, removal: removeChunks(erasure, chunks, record), checks },
  };
}
