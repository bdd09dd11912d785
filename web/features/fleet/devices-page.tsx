import type { JSX } from "@solidjs/web";
import { Plus, ShieldCheck, ShieldOff, Smartphone } from "lucide";
import { createSignal, For, Loading, onSettled, Show } from "solid-js";
import type { Device, DeviceList } from "../../../worker/contract/fleet/devices.ts";
import { api } from "../../api/client.ts";
import { can, missingScope } from "../../api/session.ts";
import { BulkBar } from "../../bulk/bulk-bar.tsx";
import { onRunProgress } from "../../bulk/notice-store.ts";
import { SelectionConfirm } from "../../bulk/selection-confirm.tsx";
import { type BulkAction, type BulkDialogProps, declaredList } from "../../registry.ts";
import { ListView } from "../../table/list-view.tsx";
import { createPagedList, type PagedList } from "../../table/paged-list.ts";
import { createSelection, type Selection } from "../../table/selection.ts";
import { createUrlFilters, createUrlSort } from "../../table/url-filters.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { formatNumber } from "../../ui/format.ts";
import { Page } from "../../ui/page.tsx";
import { Slot } from "../../ui/slot.tsx";
import { EmptyState } from "../../ui/states.tsx";
import { DEVICE_COLUMNS } from "./device-columns.tsx";
import { DEVICE_FILTER_KEYS, DeviceFilters } from "./device-filters.tsx";
import { HoldDialog } from "./hold.tsx";
import { DEVICE } from "./labels.ts";

const REFRESH_MS = 30_000;

export default function DevicesPage(): JSX.Element {
  const [dialog, setDialog] = createSignal<"enrol" | "hold" | "release">();
  const [action, setAction] = createSignal<BulkAction>();
  function close() {
    setDialog(undefined);
    setAction(undefined);
  }
  onSettled(() => {
    for (const { dialog } of declaredList("bulkActions")) dialog.preload();
  });
  const filters = createUrlFilters(DEVICE_FILTER_KEYS);
  const list: PagedList<Device> = createPagedList({
    path: () => "/admin/devices",
    rows: (answer: DeviceList) => answer.devices,
    id: (device) => device.id,
    filters,
    sorting: createUrlSort("alias"),
    skipsCount: true,
    // Rows must not move under someone who is ticking them.
    pollMs: () => (selection.count() === 0 ? REFRESH_MS : undefined),
  });
  const selection: Selection<Device> = createSelection({
    list,
    label: (device) => device.alias,
    snapshots: {
      allowed: () => can("device_manage"),
      freeze: () => api.post("/admin/devices/selection", { filter: filters.values() }),
      summarize: (id, body) => api.post(`/admin/devices/selection/${id}/summary`, body),
    },
  });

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
    close();
  };

  /** Release is offered once every selected row in sight is on hold. */
  function holdAction() {
    const shown = list.rows()?.filter(selection.has) ?? [];
    return shown.length > 0 && shown.every((device) => device.hold_reason) ? "release" : "hold";
  }

  const enrolButton = (label: string) => (
    <Button
      variant="primary"
      icon={Plus}
      disabledReason={missingScope("device_enroll")}
      onClick={() => setDialog("enrol")}
    >
      {label}
    </Button>
  );

  return (
    <Page
      title="Devices"
      badge={list.total() !== undefined && <Badge>{formatNumber(list.total() ?? 0)}</Badge>}
      actions={
        <>
          <Slot name="listActions" filters={filters} selection={selection} />
          {enrolButton("Enrol device")}
        </>
      }
    >
      <Slot name="listBanners" filters={filters} selection={selection} />
      <DeviceFilters filters={filters} />
      <BulkBar selection={selection} noun={DEVICE} note={missingScope("device_manage")}>
        <Button
          icon={holdAction() === "hold" ? ShieldCheck : ShieldOff}
          disabledReason={missingScope("device_manage")}
          onClick={() => setDialog(holdAction())}
        >
          {holdAction() === "hold" ? "Hold" : "Release"}
        </Button>
        <For each={declaredList("bulkActions")}>
          {(each) => (
            <Button
              variant={each.danger ? "danger" : undefined}
              icon={each.icon}
              disabledReason={missingScope(each.scope)}
              onClick={() => setAction(each)}
            >
              {each.label(selection.count())}
            </Button>
          )}
        </For>
      </BulkBar>
      <ListView
        label="Devices"
        noun={DEVICE}
        list={list}
        columns={DEVICE_COLUMNS}
        selection={selection}
        empty={
          <EmptyState
            icon={Smartphone}
            title="No devices yet"
            action={enrolButton("Enrol your first device")}
          >
            Enrol a device to get its token, or import an inventory file. Readings show here with the first
            heartbeat.
          </EmptyState>
        }
      />
      <Show when={list.isEmpty() && filters.values().query}>
        {(query) => <Slot name="deviceNotFound" query={query()} />}
      </Show>
      <Show when={dialog() === "enrol"}>
        <Slot name="enrolDialog" onEnrolled={list.reload} onClose={close} />
      </Show>
      <Show when={action()} keyed>
        {(chosen) => (
          <Loading>
            <SelectionConfirm selection={selection} onClose={close}>
              {(target, guard) => (
                <chosen.dialog target={target} guard={guard} onDone={onDone} onClose={close} />
              )}
            </SelectionConfirm>
          </Loading>
        )}
      </Show>
      <Show when={dialog() === "hold" || dialog() === "release"}>
        <SelectionConfirm selection={selection} onClose={close}>
          {(target, guard) => (
            <HoldDialog
              action={dialog() === "hold" ? "hold" : "release"}
              target={target}
              guard={guard}
              onDone={onDone}
              onClose={close}
            />
          )}
        </SelectionConfirm>
      </Show>
    </Page>
  );
}
