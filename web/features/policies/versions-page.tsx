import type { JSX } from "@solidjs/web";
import { VERSION_RETENTION_DAYS } from "../../../worker/contract/policies/values.ts";
import { FilterBar, SearchFilter, SelectFilter } from "../../table/filter-bar.tsx";
import { TimeFilter } from "../../table/time-filter.tsx";
import { createUrlFilters } from "../../table/url-filters.ts";
import { optionsOf } from "../../ui/field.tsx";
import { Page } from "../../ui/page.tsx";
import { VersionList } from "./version-list.tsx";

const STATES = optionsOf({ current: "Current", superseded: "Superseded", prunable: "Can be pruned" });

export default function VersionsPage(): JSX.Element {
  const filters = createUrlFilters<string>(["query", "state", "created_before"]);
  return (
    <Page
      title="Policy versions"
      description={`A version can be pruned after ${VERSION_RETENTION_DAYS} days, unless it is current or a backup or restore refers to it.`}
    >
      <FilterBar filters={filters}>
        <SearchFilter
          filters={filters}
          name="query"
          label="Search versions"
          placeholder="Search name or type"
        />
        <SelectFilter filters={filters} name="state" label="Retention" options={STATES} />
        <TimeFilter filters={filters} name="created_before" label="Created before" />
      </FilterBar>
      <VersionList filters={filters} />
    </Page>
  );
}
