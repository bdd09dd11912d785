import type { DeviceFilter } from "../../../worker/contract/fleet/devices.ts";
import { NOT_KEPT } from "../../../worker/contract/fleet/values.ts";
import { describeCriterion, type FilterField } from "../../table/filter-field.ts";
import { optionsOf } from "../../ui/options.ts";
import { KIND_LABELS, NETWORK_LABELS, STATUS_LABELS, UNITY_LABELS } from "./labels.ts";

export type DeviceFilterKey = keyof DeviceFilter;

const below = (pct: string) => `Below ${pct}%`;

// A record, so that a filter added to the contract fails the type check until it is here too.
export const DEVICE_FIELDS: Record<DeviceFilterKey, FilterField> = {
  query: { label: "Search" },
  status: { label: "Status", options: optionsOf(STATUS_LABELS) },
  last_seen_before: { label: "Last seen before", type: "time" },
  last_seen_after: { label: "Last seen after", type: "time" },
  tag: { label: "Tagged", type: "list" },
  not_tag: { label: "Not tagged", type: "list" },
  superseded: { label: "Twins", options: optionsOf({ true: "Superseded", false: "Not superseded" }) },
  hold: { label: "Hold", options: optionsOf({ held: "On hold", free: "Not on hold" }) },
  kind: { label: "Kind", options: optionsOf(KIND_LABELS) },
  application: { label: "Application" },
  battery_below: {
    label: "Battery",
    options: ["5", "10", "20", "50", "80"].map((value) => ({ value, label: below(value) })),
    describe: below,
  },
  network: { label: "Network", options: optionsOf(NETWORK_LABELS) },
  unity: { label: "Unity", options: optionsOf(UNITY_LABELS) },
  agent_version: { label: "Agent" },
};

export const DEVICE_FILTER_KEYS = Object.keys(DEVICE_FIELDS) as DeviceFilterKey[];

/** A filter in words, one phrase for each criterion. It may come from an old audit entry. */
export function describeFilter(filter: unknown): string[] {
  const given = new Map(Object.entries(filter ?? {}));
  return DEVICE_FILTER_KEYS.filter((key) => given.has(key)).map((key) =>
    given.get(key) === NOT_KEPT
      ? `${DEVICE_FIELDS[key].label} (its text is not kept)`
      : describeCriterion(DEVICE_FIELDS[key], String(given.get(key))),
  );
}
