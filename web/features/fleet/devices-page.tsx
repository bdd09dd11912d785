import type { JSX } from "@solidjs/web";
import { Plus, ShieldCheck, ShieldOff, Smartphone, Trash } from "lucide";
import { createSignal, Show } from "solid-js";
import type { Device, DeviceList } from "../../../worker/contract/fleet/devices.ts";
import { api } from "../../api/client.ts";
import { can, missingScope } from "../../api/session.ts";
import { BulkBar } from "../../bulk/bulk-bar.tsx";
import { onRunProgress } from "../../bulk/notice-store.ts";
import { SelectionConfirm } from "../../bulk/selection-confirm.tsx";
import { ListView } from "../../table/list-view.tsx";
import { createPagedList, type PagedList } from "../../table/paged-list.ts";
import { createSelection, type Selection } from "../../table/selection.ts";
import { createUrlFilters, createUrlSort } from "../../table/url-filters.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { counted, formatNumber } from "../../ui/format.ts";
import { Page } from "../../ui/page.tsx";
import { EmptyState } from "../../ui/states.tsx";
import { DeleteDialog, type Deleted } from "../deletion/devices/delete-dialog.tsx";
import { InventoryActions } from "../inventory/inventory-actions.tsx";
import { DEVICE_COLUMNS } from "./device-columns.tsx";
import { DEVICE_FILTER_KEYS, DeviceFilters } from "./device-filters.tsx";
import { EnrolDialog } from "./enrol-dialog.tsx";
import { HoldDialog } from "./hold.tsx";
import { DEVICE } from "./labels.ts";

const REFRESH_MS = 30_000;

export default function DevicesPage(): JSX.Element {
  const [dialog, setDialog] = createSignal<"enrol" | "delete" | "hold" | "release">();
  const close = () => setDialog(undefined);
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

  function onDeleted({ gone, skipped }: Deleted) {
    const shown = list.rows()?.filter(selection.has).map(list.id) ?? [];
    if (gone > 0)
      list.remove(
        shown.filter((id) => !skipped.includes(id)),
        gone,
      );
    selection.clear();
    close();
  }

  function onHoldChanged() {
    selection.clear();
    list.reload();
    close();
  }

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
          <InventoryActions filters={filters} selection={selection} />
          {enrolButton("Enrol device")}
        </>
      }
    >
      <DeviceFilters filters={filters} />
      <BulkBar selection={selection} noun={DEVICE} note={missingScope("device_manage")}>
        <Button
          icon={holdAction() === "hold" ? ShieldCheck : ShieldOff}
          disabledReason={missingScope("device_manage")}
          onClick={() => setDialog(holdAction())}
        >
          {holdAction() === "hold" ? "Hold" : "Release"}
        </Button>
        <Button
          variant="danger"
          icon={Trash}
          disabledReason={missingScope("device_manage")}
          onClick={() => setDialog("delete")}
        >
          Delete {counted(selection.count(), DEVICE)}
        </Button>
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
      <Show when={dialog() === "enrol"}>
        <EnrolDialog onEnrolled={list.reload} onClose={close} />
      </Show>
      <Show when={dialog() === "delete"}>
        <SelectionConfirm selection={selection} onClose={close}>
          {(target, guard) => (
            <DeleteDialog target={target} guard={guard} onDeleted={onDeleted} onClose={close} />
          )}
        </SelectionConfirm>
      </Show>
      <Show when={dialog() === "hold" || dialog() === "release"}>
        <SelectionConfirm selection={selection} onClose={close}>
          {(target, guard) => (
            <HoldDialog
              action={dialog() === "hold" ? "hold" : "release"}
              target={target}
              guard={guard}
              onDone={onHoldChanged}
              onClose={close}
            />
          )}
        </SelectionConfirm>
      </Show>
    </Page>
  );
}
