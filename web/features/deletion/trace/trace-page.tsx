import type { JSX } from "@solidjs/web";
import { Download, FileSearch, SearchX } from "lucide";
import { Show } from "solid-js";
import { missingScope } from "../../../api/session.ts";
import { FilterBar, SearchFilter } from "../../../table/filter-bar.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { Button } from "../../../ui/button.tsx";
import { Page } from "../../../ui/page.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { createTask } from "../../../ui/task.ts";
import { saveLedger } from "./save-ledger.ts";
import { createTrace, TracedList } from "./traced-list.tsx";

function Results(props: { query: string }): JSX.Element {
  const list = createTrace(() => props.query);
  return (
    <TracedList
      list={list}
      empty={
        <div role="status">
          <EmptyState icon={SearchX} title="No deleted device has this name">
            Only a whole name matches. If the delete is older than this search, try the ID or alias.
          </EmptyState>
        </div>
      }
    />
  );
}

export default function TracePage(): JSX.Element {
  const filters = createUrlFilters(["query"]);
  const download = createTask(saveLedger);
  return (
    <Page
      title="Deletions"
      actions={
        <Button
          icon={Download}
          disabledReason={missingScope("audit_read")}
          pending={download.pending()}
          onClick={download.run}
        >
          Signed ledger
        </Button>
      }
    >
      <FilterBar filters={filters}>
        <SearchFilter
          filters={filters}
          name="query"
          label="Find a deleted device"
          placeholder="Serial, DevEUI, alias or ID"
        />
      </FilterBar>
      <Show
        when={filters.values().query}
        fallback={
          <EmptyState icon={FileSearch} title="Who deleted this device?">
            Enter its whole serial, DevEUI, alias or ID to see who deleted it, when and why, and to get its
            receipt.
          </EmptyState>
        }
      >
        {(query) => <Results query={query()} />}
      </Show>
    </Page>
  );
}
