import type { JSX } from "@solidjs/web";
import { createEffect } from "solid-js";
import type { DeviceFacets } from "../../../worker/contract/fleet/devices.ts";
import { createQuery } from "../../api/query.ts";
import { FilterBar, SearchFilter } from "../../table/filter-bar.tsx";
import { FilterMenu } from "../../table/filter-menu.tsx";
import type { Filters } from "../../table/url-filters.ts";
import type { Option } from "../../ui/field.tsx";
import { createApplications } from "./applications.ts";
import { DEVICE_FIELDS, DEVICE_FILTER_KEYS, type DeviceFilterKey } from "./criteria.ts";

interface DeviceFiltersProps {
  filters: Filters<DeviceFilterKey>;
  /** When it changes, so may the tags and versions in use. */
  revision?: number;
  end?: JSX.Element;
}

const asOptions = (values: string[] = []) => values.map((value) => ({ value, label: value }));

export function DeviceFilters(props: DeviceFiltersProps): JSX.Element {
  const facets = createQuery<DeviceFacets>(() => "/admin/devices/facets");
  createEffect(() => props.revision, facets.reload, { defer: true });
  const applications = createApplications();

  function fields() {
    const inUse: Partial<Record<DeviceFilterKey, Option[]>> = {
      tag: asOptions(facets.data()?.tags),
      not_tag: asOptions(facets.data()?.tags),
      agent_version: asOptions(facets.data()?.agent_versions),
      application: applications(),
    };
    return DEVICE_FILTER_KEYS.filter((name) => name !== "query").map((name) => ({
      name,
      options: inUse[name],
      ...DEVICE_FIELDS[name],
    }));
  }

  return (
    <FilterBar filters={props.filters} end={props.end}>
      <SearchFilter
        filters={props.filters}
        name="query"
        label="Search devices"
        placeholder="Alias, serial, DevEUI or ID"
      />
      <FilterMenu filters={props.filters} fields={fields()} />
    </FilterBar>
  );
}
