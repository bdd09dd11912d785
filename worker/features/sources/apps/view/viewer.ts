import { and, count, eq, gte, ilike, lt, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { PgColumn, PgTable } from "drizzle-orm/pg-core";
import type { z } from "zod";
import { idParams } from "../../../../contract/fields.ts";
import type { TelemetryQuery } from "../../../../contract/sources/apps/telemetry.ts";
import { PREVIEW_CHARS, type TelemetryKind } from "../../../../contract/sources/apps/values.ts";
import { containing } from "../../../../db/client.ts";
import { keyset } from "../../../../db/keyset.ts";
import { devices } from "../../../../db/schema/devices.ts";
import { notFound } from "../../../../platform/errors.ts";
import { uuidOrNotFound } from "../../../../platform/input.ts";
import { type Route, route } from "../../../../platform/route.ts";

type Columns = Record<string, PgColumn | SQL>;

export interface Viewer<Query extends TelemetryQuery> {
  kind: TelemetryKind;
  noun: string;
  table: PgTable & Record<"id" | "project_id" | "device_id" | "received_at", PgColumn>;
  query: z.ZodType<Query>;
  /** The type demands a predicate for each of the kind's own filters, so none can be accepted and ignored. */
  filters: { [Key in Exclude<keyof Query, keyof TelemetryQuery>]-?: (value: NonNullable<Query[Key]>) => SQL };
  searched: SQLWrapper[];
  summary: Columns;
  /** Added to the summary's columns, or in place of their previews. */
  detail: Columns;
  responses: { list: z.ZodType; detail: z.ZodType };
}

/** The start of a text that may run to megabytes. */
export function preview(column: PgColumn): SQL {
  return sql`substr(${column}, 1, ${PREVIEW_CHARS})`;
}

/** As text, because drizzle would parse a JSON string such as "12" a second time. */
export function json(column: PgColumn): SQL {
  return sql`${column}::text`.mapWith(JSON.parse);
}

function matching<Query extends TelemetryQuery>(
  { table, filters, searched }: Viewer<Query>,
  projectId: string,
  query: Query,
): SQL | undefined {
  const { query: text, device_id, from, to } = query;
  const own = Object.entries<(value: never) => SQL>(filters).map(([key, predicate]) => {
    const value = query[key as keyof Query];
    return value === undefined ? undefined : predicate(value as never);
  });
  return and(
    eq(table.project_id, projectId),
    text ? or(...searched.map((column) => ilike(sql`${column}`, containing(text)))) : undefined,
    device_id
      ? and(
          eq(table.device_id, device_id),
          sql`exists (select from devices live where live.id = ${device_id})`,
        )
      : undefined,
    from ? gte(table.received_at, from) : undefined,
    to ? lt(table.received_at, to) : undefined,
    ...own,
  );
}

/** A kind's list and detail routes. The device comes from a join, so a deleted one is gone before its purge. */
export function viewerRoutes<Query extends TelemetryQuery>(viewer: Viewer<Query>): Route[] {
  const { kind, noun, table, responses } = viewer;
  const columns = {
    id: table.id,
    device_id: devices.id,
    device_alias: devices.alias,
    received_at: table.received_at,
    ...viewer.summary,
  };
  const itsDevice = eq(devices.id, table.device_id);

  const list = route({
    method: "GET",
    path: `/admin/telemetry/${kind}`,
    summary: `List ${kind}, newest first`,
    access: "telemetry_read",
    query: viewer.query,
    response: responses.list,
    async handle({ services: { db }, actor, query }) {
      const paging = keyset({ name: kind, keys: [table.received_at, table.id], descending: true }, query);
      const matches = matching(viewer, actor.projectId, query);
      const page = db
        .select({ ...columns, position: paging.position })
        .from(table)
        .leftJoin(devices, itsDevice)
        .where(and(matches, paging.after))
        .orderBy(paging.orderBy)
        .limit(paging.limit);
      const total = db.select({ count: count() }).from(table).where(matches);
      const [found, counted] = query.count === "false" ? [await page] : await db.batch([page, total]);
      const { rows, next_cursor } = paging.page(found);
      return { [kind]: rows, total_count: counted?.[0]?.count ?? null, next_cursor };
    },
  });

  const show = route({
    method: "GET",
    path: `/admin/telemetry/${kind}/:id`,
    summary: `One ${noun} in full`,
    access: "telemetry_read",
    params: idParams,
    response: responses.detail,
    async handle({ services: { db }, actor, params }) {
      const [found] = await db
        .select({ ...columns, ...viewer.detail })
        .from(table)
        .leftJoin(devices, itsDevice)
        .where(and(eq(table.id, uuidOrNotFound(params.id, noun)), eq(table.project_id, actor.projectId)));
      if (!found) throw notFound(noun);
      return found;
    },
  });
  return [list, show];
}
