import { and, count, eq, isNotNull, sql } from "drizzle-orm";
import { idParams } from "../../contract/fields.ts";
import { device, deviceFacets, deviceList, deviceListQuery } from "../../contract/fleet/devices.ts";
import type { DeviceSortKey } from "../../contract/fleet/values.ts";
import { keyset } from "../../db/keyset.ts";
import { devices, deviceTags, lastStatus } from "../../db/schema/devices.ts";
import { route } from "../../platform/route.ts";
import { hasStatus, matchDevices } from "./filter.ts";
import { deviceColumns, findDevice } from "./find.ts";
import { matchedBy } from "./search.ts";

const MAX_FACET_VALUES = 200;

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

export const listDevices = route({
  method: "GET",
  path: "/admin/devices",
  summary: "List devices, with an exact count",
  access: "device_read",
  query: deviceListQuery,
  response: deviceList,
  async handle({ services: { db, settings }, actor, query }) {
    const sortName = query.sort ?? "alias";
    const { table, keys } = SORTS[sortName.replace("-", "") as DeviceSortKey];
    const paging = keyset(
      { name: `devices by ${sortName}`, keys, descending: sortName.startsWith("-") },
      query,
    );
    const page = db
      .select({ ...deviceColumns(settings), ...matchedBy(query.query), position: paging.position })
      .from(devices)
      .leftJoin(lastStatus, hasStatus)
      .where(and(matchDevices(settings, actor.projectId, query, table), paging.after))
      .orderBy(paging.orderBy)
      .limit(paging.limit);
    const total = db
      .select({ count: count() })
      .from(devices)
      .leftJoin(lastStatus, hasStatus)
      .where(matchDevices(settings, actor.projectId, query));

    const [found, counted] = query.count === "false" ? [await page] : await db.batch([page, total]);
    const { rows, next_cursor } = paging.page(found);
    return { devices: rows, total_count: counted?.[0]?.count ?? null, next_cursor };
  },
});

export const listFacets = route({
  method: "GET",
  path: "/admin/devices/facets",
  summary: "The agent versions, applications and tags in use",
  access: "device_read",
  response: deviceFacets,
  async handle({ services: { db }, actor }) {
    const valuesOf = (
      column: typeof lastStatus.agent_version | typeof devices.application_id | typeof deviceTags.tag,
    ) =>
      db
        .selectDistinct({ value: sql<string>`${column}` })
        .from(column.table)
        .where(and(eq(sql`project_id`, actor.projectId), isNotNull(column)))
        .orderBy(column)
        .limit(MAX_FACET_VALUES);
    const [versions, applications, tags] = await db.batch([
      valuesOf(lastStatus.agent_version),
      valuesOf(devices.application_id),
      valuesOf(deviceTags.tag),
    ]);
    return {
      agent_versions: versions.map((row) => row.value),
      applications: applications.map((row) => row.value),
      tags: tags.map((row) => row.value),
    };
  },
});

export const showDevice = route({
  method: "GET",
  path: "/admin/devices/:id",
  summary: "One device and its last status",
  access: "device_read",
  params: idParams,
  response: device,
  handle: ({ services, actor, params }) => findDevice(services, actor, params.id),
});
