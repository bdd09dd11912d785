import type { JSX } from "@solidjs/web";
import { ArchiveRestore } from "lucide";
import type { RestoreRun } from "../../../../worker/contract/policies/backups.ts";
import { RUN_STATES, tally } from "../../../bulk/run.ts";
import { RunBadge } from "../../../bulk/state-badges.tsx";
import { FilterBar, SearchFilter, SelectFilter } from "../../../table/filter-bar.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { type Column, RowLink } from "../../../table/table.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { LinkButton } from "../../../ui/button.tsx";
import { href } from "../../../ui/links.ts";
import { Page } from "../../../ui/page.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { Marked } from "../incomplete.tsx";
import { BulkActions } from "../item-actions.tsx";
import { createItemList } from "../item-list.ts";
import { ListCount } from "../list-parts.tsx";
import { RESTORE_RUN } from "./labels.ts";
import { RESTORE_RUN_ACTIONS } from "./offered-actions.ts";

const STATUSES = Object.entries(RUN_STATES).map(([value, { label }]) => ({ value, label }));

const COLUMNS: Column<RestoreRun>[] = [
  {
    header: "Backup set",
    cell: (run) => <RowLink href={href(`/operations/${run().id}`)}>{run().name}</RowLink>,
  },
  {
    header: "Status",
    cell: (run) => (
      <Marked incomplete={run().incomplete_count > 0}>
        <RunBadge status={run().status} />
      </Marked>
    ),
  },
  {
    header: "Result",
    from: "medium",
    cell: (run) => tally({ ...run(), resource: "backup_sets", action: "restore" }),
  },
  { header: "By", from: "wide", cell: (run) => `${run().actor_name}${run().rerun_of ? " (rerun)" : ""}` },
  { header: "Started", from: "medium", cell: (run) => <RelativeTime at={run().created_at} /> },
];

export default function RestoreRunsPage(): JSX.Element {
  const filters = createUrlFilters<string>(["query", "status"]);
  const selection = createItemList<RestoreRun>({ resource: "restore_runs", filters });
  return (
    <Page
      title="Restore runs"
      badge={<ListCount list={selection.list} />}
      description="Each time a backup set was written back as new versions."
    >
      <FilterBar filters={filters}>
        <SearchFilter
          filters={filters}
          name="query"
          label="Search restore runs"
          placeholder="Search backup set"
        />
        <SelectFilter filters={filters} name="status" label="Status" options={STATUSES} />
      </FilterBar>
      <BulkActions selection={selection} noun={RESTORE_RUN} actions={RESTORE_RUN_ACTIONS} />
      <ListView
        label="Restore runs"
        noun={RESTORE_RUN}
        list={selection.list}
        columns={COLUMNS}
        selection={selection}
        empty={
          <EmptyState
            icon={ArchiveRestore}
            title="No restore runs"
            action={<LinkButton href={href("/backup-sets")}>Choose a backup set</LinkButton>}
          >
            Open a backup set and preview its restore.
          </EmptyState>
        }
      />
    </Page>
  );
}
