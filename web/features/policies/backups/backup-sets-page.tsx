import type { JSX } from "@solidjs/web";
import { DatabaseBackup } from "lucide";
import type { BackupSet } from "../../../../worker/contract/policies/backups.ts";
import { FilterBar, SearchFilter } from "../../../table/filter-bar.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { type Column, RowLink } from "../../../table/table.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { LinkButton } from "../../../ui/button.tsx";
import { formatNumber } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Page } from "../../../ui/page.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { BulkActions } from "../item-actions.tsx";
import { createItemList } from "../item-list.ts";
import { ListCount, StateFilter } from "../list-parts.tsx";
import { BACKUP_SET } from "./labels.ts";
import { ARCHIVED_SET_ACTIONS, SET_ACTIONS } from "./offered-actions.ts";
import { SetBadge } from "./set-badge.tsx";

const COLUMNS: Column<BackupSet>[] = [
  { header: "Name", cell: (set) => <RowLink href={href(`/backup-sets/${set().id}`)}>{set().name}</RowLink> },
  { header: "Status", cell: (set) => <SetBadge set={set()} /> },
  { header: "Items", from: "medium", cell: (set) => formatNumber(set().item_count) },
  { header: "Assignments", from: "wide", cell: (set) => (set().include_assignments ? "Included" : null) },
  { header: "By", from: "wide", cell: (set) => set().author_name },
  { header: "Created", from: "medium", cell: (set) => <RelativeTime at={set().created_at} /> },
];

export default function BackupSetsPage(): JSX.Element {
  const filters = createUrlFilters<string>(["query", "state"]);
  const selection = createItemList<BackupSet>({ resource: "backup_sets", filters });
  return (
    <Page
      title="Backup sets"
      badge={<ListCount list={selection.list} />}
      description="Policy versions, kept to download or restore."
    >
      <FilterBar filters={filters}>
        <SearchFilter filters={filters} name="query" label="Search backup sets" placeholder="Search name" />
        <StateFilter filters={filters} other={{ value: "archived", label: "Archived" }} />
      </FilterBar>
      <BulkActions
        selection={selection}
        noun={BACKUP_SET}
        actions={filters.values().state === "archived" ? ARCHIVED_SET_ACTIONS : SET_ACTIONS}
      />
      <ListView
        label="Backup sets"
        noun={BACKUP_SET}
        list={selection.list}
        columns={COLUMNS}
        selection={selection}
        empty={
          <EmptyState
            icon={DatabaseBackup}
            title="No backup sets yet"
            action={<LinkButton href={href("/policies")}>Choose policies</LinkButton>}
          >
            Tick some policies and choose Export to Backup.
          </EmptyState>
        }
      />
    </Page>
  );
}
