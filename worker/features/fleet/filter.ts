import { and, eq, isNotNull, isNull, lt, type SQL, sql } from "drizzle-orm";
import type { DeviceFilter } from "../../contract/fleet/devices.ts";
import { seconds, textArray, uuidArray } from "../../db/client.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import type { Settings } from "../../platform/settings.ts";
import { matchesText } from "./search.ts";
import { isSuperseded } from "./twins.ts";

export const hasStatus = eq(lastStatus.device_id, devices.id);

/** A device that has never been seen counts from its enrolment. */
const silentSince = sql`coalesce(${lastStatus.last_seen_at}, ${devices.created_at})`;

/** An Android device's enrolment sets its last_seen_at, but is no sign of life. */
export const hasReported = sql<boolean>`(${lastStatus.last_seen_at} is not null and (${devices.kind} <> 'android'
  or ${lastStatus.last_seen_at} <> coalesce(${devices.claimed_at}, ${devices.created_at})))`;

export function isOnline(settings: Settings): SQL<boolean> {
  return sql`coalesce(${lastStatus.last_seen_at} >= now() - ${seconds(settings.OFFLINE_AFTER_SECONDS)}, false)`;
}

/** The project test is kept from the indexes, so that the primary key is the plan however stale the statistics are. */
export function isAmong(projectId: string, ids: readonly string[]): SQL {
  return sql`${devices.id} = any(${uuidArray(ids)}) and (${devices.project_id} = ${projectId}) is true`;
}

type Criteria = Required<DeviceFilter>;

/** The type demands a predicate for every key, so a new filter cannot be accepted and then ignored. */
const PREDICATES: {
  [Key in keyof Criteria]: (value: NonNullable<Criteria[Key]>, settings: Settings) => SQL | undefined;
} = {
  query: matchesText,
  status: (status, settings) => (status === "online" ? isOnline(settings) : sql`not ${isOnline(settings)}`),
  network: (network) => eq(lastStatus.network, network),
  unity: (state) => eq(lastStatus.unity, state),
  last_seen_before: (time) => sql`${silentSince} < ${time}`,
  last_seen_after: (time) => sql`${silentSince} >= ${time}`,
  battery_below: (percent) => lt(lastStatus.battery_pct, percent),
  agent_version: (version) => eq(lastStatus.agent_version, version),
  kind: (kind) => eq(devices.kind, kind),
  application: (id) => eq(devices.application_id, id),
  hold: (state) => (state === "held" ? isNotNull : isNull)(devices.hold_reason),
  // The first test lets Postgres use the index, which holds only tagged devices.
  tag: (tags) => sql`(${devices.tags} <> '{}' and ${devices.tags} @> ${textArray(tags.split(","))})`,
  not_tag: (tags) => sql`not ${devices.tags} && ${textArray(tags.split(","))}`,
  superseded: (wanted) => (wanted === "true" ? isSuperseded : sql`not ${isSuperseded}`),
};

const FILTER_KEYS = Object.keys(PREDICATES) as (keyof Criteria)[];

/** The criteria that are set. With none, the filter means the whole fleet. */
export function criteriaOf(filter: DeviceFilter): Record<string, string | number> {
  return Object.fromEntries(
    FILTER_KEYS.flatMap((key) => (filter[key] === undefined ? [] : [[key, filter[key]]])),
  );
}

/**
 * The one predicate behind the list, its count and selections, over devices joined to their status.
 * Both tables know the project, but only `leading` is asked: with stale statistics, asking both can
 * make the planner pair every row with every other.
 */
export function matchDevices(
  settings: Settings,
  projectId: string,
  filter: DeviceFilter,
  leading: typeof devices | typeof lastStatus = devices,
): SQL {
  const predicates = Object.entries(criteriaOf(filter)).map(([key, value]) =>
    PREDICATES[key as keyof Criteria](value as never, settings),
  );
  return sql`${and(eq(leading.project_id, projectId), ...predicates)}`;
}
