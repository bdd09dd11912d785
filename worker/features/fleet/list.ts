import { and, eq, isNotNull, sql } from "drizzle-orm";
import { idParams, isUuid } from "../../contract/fields.ts";
import { lookupRequest } from "../../contract/fleet/bulk.ts";
import { device, deviceFacets, deviceList, deviceListQuery } from "../../contract/fleet/devices.ts";
import { MAX_ID_LIST_BODY_BYTES } from "../../contract/limits.ts";
import { devices, deviceTags, lastStatus } from "../../db/schema/devices.ts";
import { route } from "../../platform/route.ts";
import { findDevice } from "./find.ts";
import { readList } from "./list-page.ts";

const MAX_FACET_VALUES = 200;

export const listDevices = route({
  method: "GET",
  path: "/admin/devices",
  summary: "List devices, with an exact count",
  access: "device_read",
  query: deviceListQuery,
  response: deviceList,
  handle: ({ services, actor, query }) => readList(services, actor.projectId, query),
});

export const lookUpDevices = route({
  method: "POST",
  path: "/admin/devices/lookup",
  summary: "The list, narrowed to some ids",
  access: "device_read",
  body: lookupRequest,
  maxBodyBytes: MAX_ID_LIST_BODY_BYTES,
  response: deviceList,
  handle: ({ services, actor, body: { device_ids, ...query } }) =>
    readList(services, actor.projectId, query, device_ids.filter(isUuid)),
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
