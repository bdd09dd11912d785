import { type SQL, sql } from "drizzle-orm";
import { type Packing, pack, timeOf, unpack } from "../../../db/packing.ts";
import { between, type Span } from "./erasure.ts";

/** Only a row at an end of the span has to be opened. */
function isWhole(span: Span): SQL {
  return between(sql`first_at`, sql`last_at`, span);
}

/** Gives how many of a packed row's readings are in the span. */
export function readingsIn(packing: Packing, span: Span): SQL {
  return sql`case when ${isWhole(span)} then size
    else (select count(*) from unnest(${timeOf(packing)}) at where ${between(sql`at`, sql`at`, span)}) end`;
}

/** True of a packed row that has some. None spans two days, so the index can pass over the days before. */
export function hasReadingsIn(packing: Packing, span: Span): SQL {
  const fromDay = span.from
    ? sql`first_at >= date_bin('1 day', ${span.from}::timestamptz, 'epoch')`
    : sql`true`;
  return sql`${fromDay} and ${between(sql`last_at`, sql`first_at`, span)} and ${readingsIn(packing, span)} > 0`;
}

/** Puts back what deleted rows held outside the span. It returns each new row's `size`. */
export function repackRest(packing: Packing, span: Span, deleted: SQL): SQL {
  const time = timeOf(packing);
  const opened = unpack(packing, sql`select * from ${deleted} where not (${isWhole(span)})`);
  return sql`
    insert into ${sql.identifier(packing.name)}
    ${pack(packing, sql`select * from (${opened}) opened where not (${between(time, time, span)})`)}
    returning size`;
}
