import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { DeviceFacets, DeviceFilter } from "../../../worker/contract/fleet/devices.ts";
import { createQuery } from "../../api/query.ts";
import { FilterBar, SearchFilter, SelectFilter } from "../../table/filter-bar.tsx";
import { TimeFilter } from "../../table/time-filter.tsx";
import type { Filters } from "../../table/url-filters.ts";
import { optionsOf } from "../../ui/field.tsx";
import { createApplications } from "./applications.ts";
import { KIND_LABELS, NETWORK_LABELS, STATUS_LABELS, UNITY_LABELS } from "./labels.ts";

type Key = keyof DeviceFilter;

// A record, so that a filter added to the contract fails the type check until it is here too.
const LABELS: Record<Key, string> = {
  query: "Search devices",
  status: "Status",
  network: "Network",
  unity: "Unity",
  battery_below: "Battery",
  last_seen_before: "Last seen before",
  agent_version: "Agent",
  kind: "Kind",
  application: "Application",
  hold: "Hold",
  last_seen_after: "Last seen after",
  tag: "Tag",
  not_tag: "Without tag",
  superseded: "Superseded",
};

export const DEVICE_FILTER_KEYS = Object.keys(LABELS) as Key[];

const below = (pct: string) => `Below ${pct}%`;
const BATTERY_OPTIONS = ["5", "10", "20", "50", "80"].map((value) => ({ value, label: below(value) }));

export function DeviceFilters(props: { filters: Filters<Key> }): JSX.Element {
  const facets = createQuery<DeviceFacets>(() => "/admin/devices/facets");
  const versions = () => facets.data()?.agent_versions.map((value) => ({ value, label: value })) ?? [];
  const applications = createApplications();
  const filter = (name: Key) => ({ filters: props.filters, name, label: LABELS[name] });
  return (
    <FilterBar filters={props.filters}>
      <SearchFilter {...filter("query")} placeholder="Search alias or ID" />
      <SelectFilter {...filter("status")} options={optionsOf(STATUS_LABELS)} />
      <SelectFilter {...filter("network")} options={optionsOf(NETWORK_LABELS)} />
      <SelectFilter {...filter("unity")} options={optionsOf(UNITY_LABELS)} />
      <SelectFilter {...filter("battery_below")} options={BATTERY_OPTIONS} describe={below} />
      <TimeFilter {...filter("last_seen_before")} />
      <SelectFilter {...filter("agent_version")} options={versions()} />
      <SelectFilter {...filter("kind")} options={optionsOf(KIND_LABELS)} />
      <Show when={applications().length > 0 || props.filters.text("application")}>
        <SelectFilter {...filter("application")} options={applications()} />
      </Show>
      <SelectFilter {...filter("hold")} options={optionsOf({ held: "On hold", free: "Not on hold" })} />
    </FilterBar>
  );
}
