import { type SQL, sql } from "drizzle-orm";
import type { Tally } from "../../../contract/deletion/cleanup.ts";
import { type CleanupPart, type CleanupType, partsOf } from "../../../contract/deletion/cleanup-values.ts";
import { jsonObject } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { type Counts, readCount, type Size, sizeOf, sumOf } from "../eraser/count.ts";
import { devicesOf, TABLES, telemetryOf } from "./plan.ts";

export type Sizes = Partial<Record<CleanupPart, Size>>;

export function sizesOf(projectId: string, parts: readonly CleanupPart[]): SQL {
  const devices = sql`(
    select json_build_object('rows', json_build_object('devices', count(*) - count(hold_reason)), 'on_hold', count(hold_reason))
    from (${devicesOf(projectId)}) devices)`;
  return jsonObject(
    parts.map((part) => [
      part,
      part === "devices" ? devices : sizeOf(telemetryOf({ projectId, type: part })),
    ]),
  );
}

/** One type's Size, from those of its parts. */
export function sizeOfType(sizes: Sizes, type: CleanupType): Size {
  const parts = partsOf(type).flatMap((part) => sizes[part] ?? []);
  return {
    rows: Object.assign({}, ...parts.map(({ rows }) => rows)),
    on_hold: parts.reduce((total, { on_hold }) => total + on_hold, 0),
  };
}

export function tallyOf(sizes: Sizes, type: CleanupType): Tally {
  const { rows, on_hold } = sizeOfType(sizes, type);
  return { count: sumOf(rows) + on_hold, on_hold };
}

export interface Measured {
  sizes: Sizes;
  /** The rows that would stay and lose their session. */
  detached: Counts;
  /** Whether it changes more rows than one transaction may. */
  background: boolean;
  isGuarded: boolean;
}

/** How large a cleanup would be now. It takes no lock. */
export async function measure(
  { db, settings }: Services,
  projectId: string,
  type: CleanupType,
): Promise<Measured> {
  const joined = type === "sessions" ? [TABLES.logs, TABLES.traces] : [];
  const tables = joined.map((table) => ({ ...table, only: sql`session_id is not null` }));
  const { sizes, detached, isGuarded } = await readCount<{
    sizes: Sizes;
    detached: Size;
    isGuarded: boolean;
  }>(
    db,
    jsonObject([
      ["sizes", sizesOf(projectId, partsOf(type))],
      ["detached", sizeOf({ projectId, tables })],
      ["isGuarded", sql`(select approval_above is not null from projects where id = ${projectId})`],
    ]),
  );
  const changed = sumOf(sizeOfType(sizes, type).rows) + sumOf(detached.rows);
  return {
    sizes,
    isGuarded,
    detached: detached.rows,
    background: changed > settings.CLEANUP_TRANSACTION_ROWS,
  };
}
