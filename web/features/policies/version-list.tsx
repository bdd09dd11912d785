import type { JSX } from "@solidjs/web";
import { GitCompareArrows } from "lucide";
import { Show } from "solid-js";
import type { VersionSummary } from "../../../worker/contract/policies/policies.ts";
import type { VersionOrigin } from "../../../worker/contract/policies/values.ts";
import { ListView } from "../../table/list-view.tsx";
import { type Column, RowLink } from "../../table/table.tsx";
import type { Filters } from "../../table/url-filters.ts";
import { StatusDot } from "../../ui/badge.tsx";
import { href } from "../../ui/links.ts";
import { EmptyState } from "../../ui/states.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { type OfferedAction, refusalOf } from "./action-dialog.tsx";
import { Marked } from "./incomplete.tsx";
import { BulkActions } from "./item-actions.tsx";
import { createItemList } from "./item-list.ts";
import { VERSION_ACTIONS } from "./offered-actions.ts";
import { VersionDetail } from "./version-detail.tsx";
import { VERSION } from "./wording.ts";

const ORIGINS: Record<VersionOrigin, string> = {
  edit: "Written",
  import: "Imported",
  sync: "Synced",
  restore: "Restored",
};

/** Whoever may not prune is not shown Delete at all. */
const isOffered = (action: OfferedAction) => action.name !== "policy_versions.prune" || !refusalOf(action);

function standing({ is_current, kept_because }: VersionSummary): JSX.Element {
  if (is_current) return <StatusDot tone="success">Current</StatusDot>;
  return kept_because ? (
    <StatusDot tone="accent">{kept_because}</StatusDot>
  ) : (
    <StatusDot>Can be pruned</StatusDot>
  );
}

const POLICY_COLUMN: Column<VersionSummary> = {
  header: "Policy",
  cell: (version) => (
    <Show
      when={version().has_policy}
      fallback={<span class="row-link truncate muted">{version().name} (deleted)</span>}
    >
      <RowLink href={href(`/policies/${version().policy_id}`)}>{version().name}</RowLink>
    </Show>
  ),
};

const COLUMNS: Column<VersionSummary>[] = [
  {
    header: "Version",
    cell: (version) => <Marked incomplete={version().incomplete}>v{version().version}</Marked>,
  },
  { header: "Retention", from: "medium", cell: (version) => standing(version()) },
  {
    header: "Origin",
    from: "wide",
    cell: (version) => `${ORIGINS[version().origin]} by ${version().author_name}`,
  },
  { header: "Created", from: "medium", cell: (version) => <RelativeTime at={version().created_at} /> },
];

/** With no name to show, even a phone has room for the date. */
const HISTORY_COLUMNS = COLUMNS.map((column) =>
  column.header === "Created" ? { ...column, from: undefined } : column,
);

/** The versions that match `filters`, or those `within` a policy or a backup set. */
export function VersionList(props: { filters?: Filters; within?: Record<string, string> }): JSX.Element {
  const selection = createItemList<VersionSummary>({
    resource: "policy_versions",
    label: ({ name, version }) => `${name} v${version}`,
    filters: props.filters,
    within: "within" in props ? () => props.within ?? {} : undefined,
  });
  return (
    <>
      <BulkActions selection={selection} noun={VERSION} actions={VERSION_ACTIONS.filter(isOffered)} />
      <ListView
        label="Policy versions"
        noun={VERSION}
        list={selection.list}
        columns={props.within?.policy_id ? HISTORY_COLUMNS : [POLICY_COLUMN, ...COLUMNS]}
        // A backup's own versions can never be pruned, and Delete there would read as "remove from the set".
        selection={props.within?.backup_set_id ? undefined : selection}
        detail={(version) => <VersionDetail version={version()} onDeleted={selection.list.reload} />}
        empty={
          <EmptyState icon={GitCompareArrows} title="No versions">
            Each change to a policy is kept as a version, and a backup set holds those that it captured.
          </EmptyState>
        }
      />
    </>
  );
}
