import { type SQL, sql } from "drizzle-orm";
import { MAX_LISTED_FAILURES } from "../../../contract/limits.ts";
import { jsonObject, onlyRow, transact, useIndexes } from "../../../db/client.ts";
import type { Database } from "../../../platform/services.ts";
import {
  type ErasedTable,
  erasableDevices,
  heldDevices,
  type LiveErasure,
  rowsOf,
  type Span,
} from "./erasure.ts";
import { readingsIn } from "./packed.ts";
import { inSpan, packedDays, type Relation } from "./relations.ts";
import { ownerlessRows } from "./unlinking.ts";

/** Rows by table. */
export type Counts = Record<string, number>;

export function sumOf(counts: Counts): number {
  return Object.values(counts).reduce((total, count) => total + count, 0);
}

export function noRows(tables: readonly { name: string }[]): Counts {
  return Object.fromEntries(tables.map(({ name }) => [name, 0]));
}

function countIn(table: ErasedTable, span: Span, whose: SQL): SQL {
  const counts = [{ table, name: table.name }, ...packedDays(table)].map((relation: Relation) => {
    const count = relation.packing
      ? sql`coalesce(sum(${readingsIn(relation.packing, span)}), 0)`
      : sql`count(*)`;
    return sql`(select ${count} from ${sql.identifier(relation.name)} where ${whose} and ${inSpan(relation, span)})`;
  });
  return sql.join(counts, sql` + `);
}

function totalIn(span: Span, whose: SQL): SQL {
  return sql.join([sql`0`, ...span.tables.map((table) => countIn(table, span, whose))], sql` + `);
}

/** Gives the Counts of the devices in a query, and of `ownerless` rows. Run it after useIndexes. */
export function countRows(span: Span, devices: SQL, ownerless: readonly SQL[] = []): SQL {
  const count = (table: ErasedTable): SQL => {
    const groups = [
      sql`device_id = any((select ids from counted)::uuid[])`,
      ...(table.knowsProject ? ownerless : []),
    ];
    return sql.join(
      groups.map((whose) => countIn(table, span, whose)),
      sql` + `,
    );
  };
  return sql`(
    with counted as materialized (select array(select id from (${devices}) owners) as ids)
    select ${jsonObject(span.tables.map((table) => [table.name, count(table)]))})`;
}

/** Gives the number of rows that holds keep from an erasure. */
export function countHeld(erasure: LiveErasure): SQL {
  return sql`(${totalIn(erasure, rowsOf(heldDevices(erasure)))})`;
}

/** Gives those holds, as a run lists what it skipped. */
export function listHolds(erasure: LiveErasure): SQL {
  return sql`(
    select coalesce(jsonb_strip_nulls(jsonb_agg(hold)), '[]') from (
      select id, 'on_hold' as reason, hold_reason as detail from (${heldDevices(erasure)}) held
      where ${totalIn(erasure, sql`device_id = held.id`)} > 0 order by id limit ${MAX_LISTED_FAILURES}
    ) hold)`;
}

export interface Size {
  rows: Counts;
  on_hold: number;
}

/** Gives a Size. */
export function sizeOf(erasure: LiveErasure): SQL {
  return jsonObject([
    ["rows", countRows(erasure, erasableDevices(erasure), ownerlessRows(erasure))],
    ["on_hold", countHeld(erasure)],
  ]);
}

/** The value of a count, from one snapshot and without any lock. */
export async function readCount<Value>(db: Database, count: SQL): Promise<Value> {
  return onlyRow(await transact<{ value: Value }>(db, [useIndexes, sql`select ${count} as value`])).value;
}
