import type { JSX } from "@solidjs/web";
import { ArrowLeft, SearchX } from "lucide";
import { createEffect, onSettled, untrack } from "solid-js";
import type { DeviceList, ListedDevice } from "../../../worker/contract/fleet/devices.ts";
import { DEFAULT_PAGE_ROWS } from "../../../worker/contract/limits.ts";
import { api } from "../../api/client.ts";
import { hasCode } from "../../api/errors.ts";
import { SearchFilter } from "../../table/filter-bar.tsx";
import { ListView } from "../../table/list-view.tsx";
import { createPagedList } from "../../table/paged-list.ts";
import type { Selection } from "../../table/selection.ts";
import type { Column } from "../../table/table.tsx";
import { createUrlFilters } from "../../table/url-filters.ts";
import { Button } from "../../ui/button.tsx";
import { rescueFocus } from "../../ui/focus.ts";
import { EmptyState } from "../../ui/states.tsx";
import { DEVICE } from "./labels.ts";
import { lookUp } from "./targets.ts";

const TICKED = "/admin/devices/lookup";

interface ReviewProps {
  selection: Selection<ListedDevice>;
  columns: Column<ListedDevice>[];
  end: JSX.Element;
  onClose: () => void;
}

/** Exactly the selected devices. A row that is unticked here stays in sight, to be ticked again. */
export default function Review(props: ReviewProps): JSX.Element {
  const opened = untrack(props.selection.target);
  const filters = createUrlFilters(["query"], "selected_");

  async function fetch(url: string, signal: AbortSignal): Promise<DeviceList> {
    const paging = Object.fromEntries(new URL(url, location.origin).searchParams);
    if ("ids" in opened && url.startsWith(TICKED)) return lookUp(opened.ids, paging, signal);
    const page = await api.get<DeviceList>(url, { signal });
    // A snapshot's count takes no notice of a search.
    return paging.query ? { ...page, total_count: null } : page;
  }

  const list = createPagedList({
    path() {
      const target = props.selection.target();
      return "ids" in target ? TICKED : `/admin/devices/selection/${target.selectionId}/devices`;
    },
    fetch,
    rows: (answer) => answer.devices,
    id: (device) => device.id,
    filters,
    embeddedSize: DEFAULT_PAGE_ROWS,
  });
  const selection = untrack(() => props.selection).within(list);

  // Asking about the selection is how it learns of its expiry, and offers to select again.
  createEffect(
    list.error,
    (error) => void (hasCode(error, "Snapshot expired") && selection.resolve().catch(() => undefined)),
  );
  onSettled(() => {
    rescueFocus();
    return () => rescueFocus();
  });

  return (
    <>
      <search class="cluster">
        <Button icon={ArrowLeft} onClick={props.onClose}>
          <span class="wide-only">Back</span>
        </Button>
        <SearchFilter filters={filters} name="query" label="Search the selected devices" />
        {props.end}
      </search>
      <ListView
        label="Selected devices"
        noun={DEVICE}
        list={list}
        columns={props.columns}
        selection={selection}
        empty={<EmptyState icon={SearchX} title="None of these devices exists any more" />}
      />
    </>
  );
}
