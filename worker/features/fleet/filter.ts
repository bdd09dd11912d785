import { and, eq, ilike, isNotNull, isNull, lt, or, type SQL, sql } from "drizzle-orm";
import type { DeviceFilter } from "../../contract/fleet/devices.ts";
import { containing, seconds } from "../../db/client.ts";
import { devices, lastStatus } from "../../db/schema/devices.ts";
import type { Settings } from "../../platform/settings.ts";

export const hasStatus = eq(lastStatus.device_id, devices.id);

export function isOnline(settings: Settings): SQL<boolean> {
  return sql`coalesce(${lastStatus.last_seen_at} >= now() - ${seconds(settings.OFFLINE_AFTER_SECONDS)}, false)`;
}

function matchesText(text: string): SQL | undefined {
  const pattern = containing(text);
  // People write a DevEUI, or a part of one, in groups.
  const digits = /^[0-9a-f]{2,}([:\- ][0-9a-f]+)+$/i.test(text) ? text.replace(/[:\- ]/g, "") : text;
  return or(
    ilike(devices.alias, pattern),
    ilike(devices.hardware_id, pattern),
    ilike(devices.dev_eui, containing(digits)),
    /^[0-9a-f-]+$/i.test(text) ? sql`${devices.id}::text like ${pattern.toLowerCase()}` : undefined,
  );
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
  last_seen_before: (time) => sql`coalesce(${lastStatus.last_seen_at}, ${devices.created_at}) < ${time}`,
  battery_below: (percent) => lt(lastStatus.battery_pct, percent),
  agent_version: (version) => eq(lastStatus.agent_version, version),
  kind: (kind) => eq(devices.kind, kind),
  application: (id) => eq(devices.application_id, id),
  hold: (state) => (state === "held" ? isNotNull : isNull)(devices.hold_reason),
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
