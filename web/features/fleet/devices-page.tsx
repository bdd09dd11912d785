import { useSearchParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { Plus, Smartphone } from "lucide";
import { createEffect, createSignal, Loading, lazy, Show } from "solid-js";
import type { DeviceList, ListedDevice } from "../../../worker/contract/fleet/devices.ts";
import { api } from "../../api/client.ts";
import { can, missingScope } from "../../api/session.ts";
import { onRunProgress } from "../../bulk/notice-store.ts";
import type { BulkDialogProps } from "../../registry.ts";
import { createColumnChoice } from "../../table/columns.tsx";
import { ListView } from "../../table/list-view.tsx";
import { createPagedList, type PagedList } from "../../table/paged-list.ts";
import { createSelection, type Selection } from "../../table/selection.ts";
import { createUrlFilters, createUrlSort } from "../../table/url-filters.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { formatNumber } from "../../ui/format.ts";
import { Page } from "../../ui/page.tsx";
import { Slot } from "../../ui/slot.tsx";
import { EmptyState, LoadingState } from "../../ui/states.tsx";
import { BulkActions } from "./bulk-actions.tsx";
import { DEVICE_FILTER_KEYS } from "./criteria.ts";
import { DEVICE_COLUMNS, HIDDEN_AT_FIRST } from "./device-columns.tsx";
import { DeviceFilters } from "./device-filters.tsx";
import { DEVICE } from "./labels.ts";
import { rememberListAddress } from "./list-address.ts";

const Review = lazy(() => import("./review.tsx"));

const REFRESH_MS = 30_000;

export default function DevicesPage(): JSX.Element {
  const [enrolling, setEnrolling] = createSignal(false);
  const [revision, setRevision] = createSignal(0);
  const [params, setParams] = useSearchParams();
  const columns = createColumnChoice("devices", DEVICE_COLUMNS, HIDDEN_AT_FIRST);
  const filters = createUrlFilters(DEVICE_FILTER_KEYS);
  const list: PagedList<ListedDevice> = createPagedList({
    path: () => "/admin/devices",
    rows: (answer: DeviceList) => answer.devices,
    id: (device) => device.id,
    filters,
    sorting: createUrlSort("alias"),
    skipsCount: true,
    // Rows must not move under someone who is ticking them.
    pollMs: () => (selection.count() === 0 ? REFRESH_MS : undefined),
  });
  const selection: Selection<ListedDevice> = createSelection({
    name: "devices",
    list,
    label: (device) => device.alias,
    snapshots: {
      allowed: () => can("device_manage"),
      freeze: () => api.post("/admin/devices/selection", { filter: filters.values() }),
      summarize: (id, body) => api.post(`/admin/devices/selection/${id}/summary`, body),
    },
  });

  const reviewing = () => params.view === "selected" && selection.count() > 0;
  const review = (shown: boolean, replace = false) =>
    setParams({ view: shown ? "selected" : undefined, selected_query: undefined }, { replace });
  const needed = () => (reviewing() || filters.values().superseded ? ["Serial"] : []);
  // Or the next tick would open the review.
  createEffect(
    () => params.view !== undefined && selection.count() === 0,
    (isOver) => void (isOver && review(false, true)),
  );

  // A list's devices are spread over the pages, so they are shown together before anything is done.
  const adopting: Selection<ListedDevice> = {
    ...selection,
    adopt: (snapshot, again) => selection.adopt(snapshot, again).then(() => review(true)),
  };

  rememberListAddress();
  // A background delete takes its devices step by step, and may be cancelled.
  onRunProgress(list.reload);

  const onDone: BulkDialogProps["onDone"] = (deleted) => {
    const shown = list.rows()?.filter(selection.has).map(list.id) ?? [];
    if (deleted?.count)
      list.remove(
        shown.filter((id) => !deleted.kept.includes(id)),
        deleted.count,
      );
    else list.reload();
    selection.clear();
    setRevision((last) => last + 1);
  };

  const enrolButton = (label: string) => (
    <Button
      variant="primary"
      icon={Plus}
      disabledReason={missingScope("device_enroll")}
      onClick={() => setEnrolling(true)}
    >
      {label}
    </Button>
  );

  return (
    <Page
      title="Devices"
      badge={!reviewing() && list.total() !== undefined && <Badge>{formatNumber(list.total() ?? 0)}</Badge>}
      actions={
        <>
          <Slot name="listActions" filters={filters} selection={adopting} reviewing={reviewing()} />
          {enrolButton("Enrol device")}
        </>
      }
    >
      <Slot name="listBanners" filters={filters} selection={selection} reviewing={reviewing()} />
      <Show when={!reviewing()}>
        <DeviceFilters filters={filters} revision={revision()} end={<columns.Menu needed={needed()} />} />
      </Show>
      <BulkActions selection={selection} review={{ shown: reviewing(), onChange: review }} onDone={onDone} />
      <Show
        when={reviewing()}
        fallback={
          <ListView
            label="Devices"
            noun={DEVICE}
            list={list}
            columns={columns.shown(needed())}
            selection={selection}
            empty={
              <EmptyState
                icon={Smartphone}
                title="No devices yet"
                action={enrolButton("Enrol your first device")}
              >
                Enrol a device to get its token, or import an inventory file. Readings show here with the
                first heartbeat.
              </EmptyState>
            }
          />
        }
      >
        <Loading fallback={<LoadingState />}>
          <Review
            selection={selection}
            columns={columns.shown(needed())}
            end={<columns.Menu needed={needed()} />}
            onClose={() => review(false)}
          />
        </Loading>
      </Show>
      <Show when={!reviewing() && list.isEmpty() && filters.values().query}>
        {(query) => <Slot name="deviceNotFound" query={query()} />}
      </Show>
      <Show when={enrolling()}>
        <Slot name="enrolDialog" onEnrolled={list.reload} onClose={() => setEnrolling(false)} />
      </Show>
    </Page>
  );
}
