import { and, count, eq, type SQL, sql } from "drizzle-orm";
import type { DeviceList, DeviceListQuery } from "../../contract/fleet/devices.ts";
import type { DeviceSortKey } from "../../contract/fleet/values.ts";
import { keyset, type Ordering } from "../../db/keyset.ts";
import { devices, deviceTags, lastStatus } from "../../db/schema/devices.ts";
import type { Services } from "../../platform/services.ts";
import { criteriaOf, hasStatus, isAmong, matchDevices } from "./filter.ts";
import { deviceColumns } from "./find.ts";
import { matchedBy } from "./search.ts";

/** Each is spelt exactly as its index is, or Postgres would sort the whole fleet for one page. */
const SORTS = {
  alias: { table: devices, keys: [sql`lower(${devices.alias})`, devices.id] },
  enrolled: { table: devices, keys: [devices.created_at, devices.id] },
  last_seen: {
    table: lastStatus,
    keys: [sql`coalesce(${lastStatus.last_seen_at}, '-infinity')`, lastStatus.device_id],
  },
  battery: { table: lastStatus, keys: [sql`coalesce(${lastStatus.battery_pct}, -1)`, lastStatus.device_id] },
} satisfies Record<DeviceSortKey, unknown>;

/**
 * The ids on a page of one tag's devices. Tags follow names, so those devices may all lie at the far end of
 * the index of aliases, and may also be too many to sort.
 */
function pageOfTag(projectId: string, tag: string, ordering: Ordering, query: DeviceListQuery): SQL {
  const paging = keyset({ ...ordering, keys: [deviceTags.lower_alias, deviceTags.id] }, query);
  return sql`${devices.id} = any(array(
    select id from ${deviceTags}
    where ${and(eq(deviceTags.project_id, projectId), eq(deviceTags.tag, tag), paging.after)}
    order by ${paging.orderBy} limit ${paging.limit}))`;
}

/** A page of the list and its count, of the whole project or of those of its devices that are `among` some ids. */
export async function readList(
  { db, settings }: Services,
  projectId: string,
  query: DeviceListQuery,
  among?: string[],
): Promise<DeviceList> {
  const sortName = query.sort ?? "alias";
  const sort = SORTS[sortName.replace("-", "") as DeviceSortKey];
  const ordering = { name: `devices by ${sortName}`, keys: sort.keys, descending: sortName.startsWith("-") };
  const paging = keyset(ordering, query);
  const match = (ids: SQL | undefined, leading?: typeof sort.table): SQL =>
    ids
      ? sql`${ids} and (${matchDevices(settings, projectId, query)}) is true`
      : matchDevices(settings, projectId, query, leading);
  const given = among && isAmong(projectId, among);
  const onlyTag = Object.keys(criteriaOf(query)).length === 1 && !query.tag?.includes(",") && query.tag;
  const tagged = onlyTag && sort === SORTS.alias ? pageOfTag(projectId, onlyTag, ordering, query) : undefined;

  const page = db
    .select({ ...deviceColumns(settings), ...matchedBy(query.query), position: paging.position })
    .from(devices)
    .leftJoin(lastStatus, hasStatus)
    .where(and(match(given ?? tagged, sort.table), paging.after))
    .orderBy(paging.orderBy)
    .limit(paging.limit);
  const total = db
    .select({ count: count() })
    .from(devices)
    .leftJoin(lastStatus, hasStatus)
    .where(match(given));

  const [found, counted] = query.count === "false" ? [await page] : await db.batch([page, total]);
  const { rows, next_cursor } = paging.page(found);
  return { devices: rows, total_count: counted?.[0]?.count ?? null, next_cursor };
}
