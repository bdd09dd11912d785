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
  const chunks = found.map((relation) => {
    const { table, name, place } = relation;
    const most = relation.packing ? PACKED_STEP_ROWS : (table.stepRows ?? share);
    const rewritten = Math.min(share, REWRITTEN_STEP_ROWS);
    const whose = walk.whose(table);
    const chunk = {
      ...relation,
      whose,
      first: { by: walk.keyOf(table), rows: Math.min(share, most), rewritten },
    };
    // Deleting its referrers thins a row out too, but only after the step has passed it over.
    if (found.some((other) => table.referrers?.tables.includes(other.name))) return { ...chunk, checks: [] };
    const isSighted = sql`ctid = ${place}::tid and (${whose} and ${inSpan(relation, erasure)}) is true`;
    // Without this, a trigger or a row policy that shields rows would keep the job spinning for ever.
    const check = sql`
      select refuse_leftover(${name}) from ${sql.identifier(name)} where ${isSighted} and not ${isCrowded(table, rewritten)}`;
    return { ...chunk, ahead: thinOut(table, isSighted, rewritten), checks: [check] };
  });
  const checks = chunks.flatMap((chunk) => chunk.checks);
  return {
    cursor: cursor.swept ? movedTo(erasure, cursor, seen.key) : { ...cursor, swept: true },
    sweep: { relation: found[0].name, removal: removeChunks(erasure, chunks, record), checks },
  };
}
