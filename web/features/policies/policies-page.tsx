import { useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { FileCog, Plus, Upload } from "lucide";
import { createSignal, Show } from "solid-js";
import type { IntuneStatus } from "../../../worker/contract/policies/intune.ts";
import type { PolicySummary } from "../../../worker/contract/policies/policies.ts";
import { createQuery } from "../../api/query.ts";
import { missingScope } from "../../api/session.ts";
import { FilterBar, SearchFilter, SelectFilter } from "../../table/filter-bar.tsx";
import { ListView } from "../../table/list-view.tsx";
import { type Column, RowLink } from "../../table/table.tsx";
import { createUrlFilters, createUrlSort } from "../../table/url-filters.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { optionsOf } from "../../ui/field.tsx";
import { href } from "../../ui/links.ts";
import { Page } from "../../ui/page.tsx";
import { EmptyState } from "../../ui/states.tsx";
import { RelativeTime } from "../../ui/time.tsx";
import { ImportDialog } from "./import-dialog.tsx";
import { Marked } from "./incomplete.tsx";
import { BulkActions } from "./item-actions.tsx";
import { createItemList } from "./item-list.ts";
import { ListCount, StateFilter } from "./list-parts.tsx";
import { DELETED_POLICY_ACTIONS, POLICY_ACTIONS } from "./offered-actions.ts";
import { SOURCE_LABELS, SourceBadge } from "./source-badge.tsx";
import { SyncButton } from "./sync-button.tsx";
import { POLICY } from "./wording.ts";

const COLUMNS: Column<PolicySummary>[] = [
  {
    header: "Name",
    sort: "name",
    cell: (policy) => <RowLink href={href(`/policies/${policy().id}`)}>{policy().name}</RowLink>,
  },
  { header: "Type", from: "medium", cell: (policy) => <code class="muted">{policy().type}</code> },
  {
    header: "Source",
    cell: (policy) => (
      <Marked incomplete={policy().incomplete}>
        <SourceBadge policy={policy()} />
      </Marked>
    ),
  },
  { header: "Version", from: "medium", cell: (policy) => `v${policy().version}` },
  { header: "Assignments", from: "wide", cell: (policy) => policy().assignment_count || null },
  {
    header: "Changed",
    sort: "-updated",
    from: "medium",
    cell: (policy) => <RelativeTime at={policy().updated_at} />,
  },
];

export default function PoliciesPage(): JSX.Element {
  const navigate = useNavigate();
  const [importing, setImporting] = createSignal(false);
  const filters = createUrlFilters<string>(["query", "source", "state"]);
  const selection = createItemList<PolicySummary>({
    resource: "policies",
    filters,
    sorting: createUrlSort("name"),
  });
  const intune = createQuery<IntuneStatus>(() => "/admin/intune");

  const newButton = (label: string) => (
    <Button
      variant="primary"
      icon={Plus}
      disabledReason={missingScope("policies.write")}
      onClick={() => navigate(href("/policies/new"))}
    >
      {label}
    </Button>
  );

  return (
    <Page
      title="Policies"
      badge={<ListCount list={selection.list} />}
      actions={
        <>
          <Show when={intune.data()?.connection}>
            <SyncButton />
          </Show>
          <Button
            icon={Upload}
            disabledReason={missingScope("policies.write")}
            onClick={() => setImporting(true)}
          >
            Import
          </Button>
          {newButton("New policy")}
        </>
      }
    >
      <FilterBar filters={filters}>
        <SearchFilter
          filters={filters}
          name="query"
          label="Search policies"
          placeholder="Search name or type"
        />
        <SelectFilter filters={filters} name="source" label="Source" options={optionsOf(SOURCE_LABELS)} />
        <StateFilter filters={filters} other={{ value: "deleted", label: "Deleted locally" }} />
      </FilterBar>
      <BulkActions
        selection={selection}
        noun={POLICY}
        actions={filters.values().state === "deleted" ? DELETED_POLICY_ACTIONS : POLICY_ACTIONS}
      />
      <ListView
        label="Policies"
        noun={POLICY}
        list={selection.list}
        columns={COLUMNS}
        selection={selection}
        empty={
          <EmptyState
            icon={FileCog}
            title="No policies yet"
            action={
              <>
                {newButton("Write a policy")}
                <Show when={!intune.data()?.connection}>
                  <LinkButton href={href("/settings/intune")}>Connect Intune</LinkButton>
                </Show>
              </>
            }
          >
            A policy is a JSON document that devices fetch. Write one, import a file, or sync them from
            Intune.
          </EmptyState>
        }
      />
      <Show when={importing()}>
        <ImportDialog onImported={selection.list.reload} onClose={() => setImporting(false)} />
      </Show>
    </Page>
  );
}
