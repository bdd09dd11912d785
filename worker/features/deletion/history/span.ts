import { type SQL, sql } from "drizzle-orm";
import { queryRows, uuidArray } from "../../../db/client.ts";
import type { HistoryTable, Relation } from "../../../engine/purge/plan.ts";
import { ApiError } from "../../../platform/errors.ts";
import type { Services } from "../../../platform/services.ts";
import { historyTables } from "../../sources/index.ts";
import { notAwaitingExport, ofHeldDevice } from "../spared-history.ts";

/** A part of a project's history. It is also the `params` of the run that deletes it. */
export type Span = {
  tables: string[];
  from: string | null;
  /** Never later than the request, so that what arrives meanwhile is spared. */
  to: string;
  device_ids: string[] | null;
};

export function historyTable(name: string): HistoryTable {
  const found = historyTables.find((table) => table.name === name);
  if (found) return found;
  const known = historyTables.map((table) => table.name).join(", ");
  throw new ApiError("InvalidRequest", `"${name}" is no history table. Name one of ${known}.`);
}

export function inPeriod(table: string, { from, to }: Span): SQL {
  const time = sql.identifier(historyTable(table).timeColumn);
  return sql`${time} >= ${from ?? "-infinity"} and ${time} < ${to}`;
}

/** The project's devices that the span covers, on hold or not. */
export function devicesIn(projectId: string, { device_ids }: Span): SQL {
  return sql`select id from devices where project_id = ${projectId} ${device_ids ? sql`and id = any(${uuidArray(device_ids)})` : sql``}`;
}

/** A table that knows its project may also hold rows of no device. */
export function inSpan(table: string, projectId: string, span: Span): SQL {
  const { knowsProject } = historyTable(table);
  const conditions = [
    inPeriod(table, span),
    ...(knowsProject ? [sql`project_id = ${projectId}`, notAwaitingExport] : []),
    ...(knowsProject && !span.device_ids ? [] : [sql`device_id in (${devicesIn(projectId, span)})`]),
  ];
  return sql.join(conditions, sql` and `);
}

export interface SpanCount {
  /** Those that hold rows to delete. */
  relations: Relation[];
  rows: Record<string, number>;
  total: number;
  onHold: number;
}

export async function countSpan({ db }: Services, projectId: string, span: Span): Promise<SpanCount> {
  const counts = span.tables.map(
    (table) => sql`
      select ${table}::text as table, tableoid::regclass::text as name, ${ofHeldDevice(projectId)} as held, count(*)::int as rows
      from ${sql.identifier(table)} where ${inSpan(table, projectId, span)} group by tableoid, 3`,
  );
  const found = await queryRows<Relation & { held: boolean; rows: number }>(
    db,
    sql.join(counts, sql` union all `),
  );
  const sum = (groups: typeof found): number => groups.reduce((total, { rows }) => total + rows, 0);
  const going = found.filter(({ held }) => !held);
  return {
    relations: going.map(({ table, name }) => ({ table, name })),
    rows: Object.fromEntries(
      span.tables.map((table) => [table, sum(going.filter((group) => group.table === table))]),
    ),
    total: sum(going),
    onHold: sum(found) - sum(going),
  };
}
