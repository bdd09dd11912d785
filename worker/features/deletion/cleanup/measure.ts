import { type SQL, sql } from "drizzle-orm";
import type { Tally } from "../../../contract/deletion/cleanup.ts";
import { type CleanupPart, type CleanupType, partsOf } from "../../../contract/deletion/cleanup-values.ts";
import { onlyRow, queryRows } from "../../../db/client.ts";
import type { Services } from "../../../platform/services.ts";
import { TELEMETRY_KINDS } from "../../sources/apps/kinds.ts";
import { isHeld, itemsOf } from "./parts.ts";

export type Tallies = Partial<Record<CleanupPart, Tally>>;

export interface Size {
  tallies: Tallies;
  /** By table, the rows that would stay and lose their session. */
  detached: Record<string, number>;
  /** Whether it changes more rows than one transaction may. */
  background: boolean;
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function totalOf(tallies: Tallies, type: CleanupType): Tally {
  const of = (key: keyof Tally): number => sum(partsOf(type).map((part) => tallies[part]?.[key] ?? 0));
  return { count: of("count"), on_hold: of("on_hold") };
}

/** A JSON object with the value of each subquery. */
export function objectOf(entries: [key: string, query: SQL][]): SQL {
  const pairs = entries.map(([key, query]) => sql`${key}::text, (${query})`);
  return sql`json_build_object(${sql.join(pairs, sql`, `)})`;
}

function talliesOf(projectId: string, parts: readonly CleanupPart[]): SQL {
  return objectOf(
    parts.map((part) => [
      part,
      sql`select json_build_object('count', count(*), 'on_hold', count(*) filter (where ${isHeld(part, projectId)}))
          ${itemsOf(part, projectId)}`,
    ]),
  );
}

export async function countParts(
  { db }: Services,
  projectId: string,
  parts: readonly CleanupPart[],
): Promise<Tallies> {
  const rows = await queryRows<{ tallies: Tallies }>(
    db,
    sql`select ${talliesOf(projectId, parts)} as tallies`,
  );
  return onlyRow(rows).tallies;
}

/** How large a cleanup would be now. It takes no lock. */
export async function measure(
  { db, settings }: Services,
  projectId: string,
  type: CleanupType,
): Promise<Size> {
  const joined = (["logs", "traces"] as const).map((kind): [string, SQL] => [
    TELEMETRY_KINDS[kind].table,
    sql`select count(*) ${itemsOf(kind, projectId)} and session_id is not null and not ${isHeld(kind, projectId)}`,
  ]);
  const { tallies, detached } = onlyRow(
    await queryRows<Omit<Size, "background">>(
      db,
      sql`select ${talliesOf(projectId, partsOf(type))} as tallies,
            ${objectOf(type === "sessions" ? joined : [])} as detached`,
    ),
  );
  const { count, on_hold } = totalOf(tallies, type);
  const changed = count - on_hold + sum(Object.values(detached));
  return { tallies, detached, background: changed > settings.CLEANUP_TRANSACTION_ROWS };
}
