import type { JSX } from "@solidjs/web";
import { ListChecks } from "lucide";
import type { RunList, RunSummary } from "../../../../worker/contract/activity/runs.ts";
import { RUN_RESOURCES } from "../../../../worker/contract/scopes.ts";
import {
  authorOf,
  isActive,
  LIVE_POLL_MS,
  neverStarted,
  purgedRows,
  runTitle,
  tally,
} from "../../../bulk/run.ts";
import { HistoryBadge, RunBadge } from "../../../bulk/state-badges.tsx";
import { FilterBar, SelectFilter } from "../../../table/filter-bar.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import { type Column, RowLink } from "../../../table/table.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { optionsOf } from "../../../ui/field.tsx";
import { humanize } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Page } from "../../../ui/page.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";

const IDLE_POLL_MS = 15_000;

const COLUMNS: Column<RunSummary>[] = [
  {
    header: "Operation",
    cell: (run) => <RowLink href={href(`/operations/${run().id}`)}>{runTitle(run())}</RowLink>,
  },
  { header: "Status", cell: (run) => <RunBadge status={run().status} /> },
  { header: "Result", from: "wide", cell: (run) => (neverStarted(run()) ? null : tally(run())) },
  {
    header: "History",
    cell: (run) => <HistoryBadge run={run()} />,
  },
  {
    header: "Purged",
    from: "wide",
    cell: (run) => {
      const { purge } = run();
      return purge && purge.status !== "kept" ? purgedRows(purge) : null;
    },
  },
  { header: "By", from: "medium", cell: (run) => authorOf(run().actor_name, run().user_id, run().params) },
  { header: "Requested", from: "medium", cell: (run) => <RelativeTime at={run().created_at} /> },
];

export default function OperationsPage(): JSX.Element {
  const filters = createUrlFilters(["state", "resource"]);
  const list = createPagedList({
    path: () => "/api/bulk-operations",
    rows: (answer: RunList) => answer.operations,
    id: (run) => run.id,
    filters,
    pollMs: (runs) => (runs.some(isActive) ? LIVE_POLL_MS : IDLE_POLL_MS),
  });
  return (
    <Page title="Operations" description="Every bulk action, and the work that follows it in the background.">
      <FilterBar filters={filters}>
        <SelectFilter
          filters={filters}
          name="state"
          label="Status"
          options={optionsOf({ pending: "Waiting", active: "In progress", failed: "Failed" })}
        />
        <SelectFilter
          filters={filters}
          name="resource"
          label="Subject"
          options={RUN_RESOURCES.map((value) => ({ value, label: humanize(value) }))}
        />
      </FilterBar>
      <ListView
        label="Operations"
        noun={["operation", "operations"]}
        list={list}
        columns={COLUMNS}
        empty={
          <EmptyState icon={ListChecks} title="No operations yet">
            Deletes, cleanups, backups and restores show here, with their progress and results.
          </EmptyState>
        }
      />
    </Page>
  );
}
