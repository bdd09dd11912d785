import { and, sql } from "drizzle-orm";
import { idParams } from "../../../contract/fields.ts";
import { selectionPage, selectionPageQuery } from "../../../contract/fleet/bulk.ts";
import type { ListedDevice } from "../../../contract/fleet/devices.ts";
import { decodeCursor, keyset } from "../../../db/keyset.ts";
import { devices, lastStatus } from "../../../db/schema/devices.ts";
import { route } from "../../../platform/route.ts";
import { hasStatus, isAmong } from "../filter.ts";
import { deviceColumns } from "../find.ts";
import { matchedBy, matchesText } from "../search.ts";
import { openSelection } from "./open.ts";

export const listSelection = route({
  method: "GET",
  path: "/admin/devices/selection/:id/devices",
  summary: "A page of the devices that were frozen into a selection",
  access: "device_manage",
  params: idParams,
  query: selectionPageQuery,
  response: selectionPage,
  async handle({ services, actor, params, query }) {
    const { count, chunks } = await openSelection(services, actor, params.id);
    const name = `selection ${params.id}`;
    // Sorting a million ids for each page would take seconds, so the number of the chunk leads the order.
    const pagingOf = (chunk: number) =>
      keyset(
        { name, keys: [sql`${chunk}::int + 0`, sql`lower(${devices.alias})`, devices.id], descending: false },
        query,
      );
    let chunk = query.cursor ? Number(decodeCursor(name, query.cursor)[0]) : 0;
    const found: (ListedDevice & { position: string[] })[] = [];
    for await (const ids of chunks(chunk)) {
      const paging = pagingOf(chunk++);
      const searched = query.query === undefined ? undefined : matchesText(query.query);
      found.push(
        ...(await services.db
          .select({
            ...deviceColumns(services.settings),
            ...matchedBy(query.query),
            position: paging.position,
          })
          .from(devices)
          .leftJoin(lastStatus, hasStatus)
          .where(and(isAmong(actor.projectId, ids), searched, paging.after))
          .orderBy(paging.orderBy)
          .limit(paging.limit - found.length)),
      );
      if (found.length === paging.limit) break;
    }
    const { rows, next_cursor } = pagingOf(chunk).page(found);
    return { devices: rows, total_count: count, next_cursor };
  },
});
