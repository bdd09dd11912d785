import type { JSX } from "@solidjs/web";
import { createEffect, createMemo, createSignal, For, Loading, Show } from "solid-js";
import type { DeviceRisk } from "../../../worker/contract/fleet/bulk.ts";
import type { Device } from "../../../worker/contract/fleet/devices.ts";
import { MAX_BULK_DELETE_DEVICES } from "../../../worker/contract/limits.ts";
import { api } from "../../api/client.ts";
import { createQuery } from "../../api/query.ts";
import { missingScope } from "../../api/session.ts";
import { BulkBar } from "../../bulk/bulk-bar.tsx";
import { SelectionConfirm } from "../../bulk/selection-confirm.tsx";
import { type BulkAction, type BulkDialogProps, declaredList, type Selected } from "../../registry.ts";
import type { Selection } from "../../table/selection.ts";
import { Button } from "../../ui/button.tsx";
import { DEVICE } from "./labels.ts";
import { addressOf } from "./targets.ts";

const TICKING_PAUSE_MS = 300;

/** The rows in sight tell at once, and the server a moment later. A huge selection is left to the dialog. */
function createHeldCount(selection: Selection<Device>): () => number {
  const inSight = () => selection.list.rows()?.filter(selection.has) ?? [];
  const needsServer = () =>
    selection.count() > inSight().length && selection.count() <= MAX_BULK_DELETE_DEVICES;
  const risk = createQuery<DeviceRisk | undefined>(
    () => (needsServer() ? JSON.stringify(addressOf(selection.target())) : ""),
    {
      async load(address, signal) {
        if (!address) return undefined;
        await new Promise((resolve) => setTimeout(resolve, TICKING_PAUSE_MS));
        return api.post("/admin/devices/risk", JSON.parse(address), { signal });
      },
    },
  );
  return () =>
    (risk.stale() ? undefined : risk.data()?.on_hold) ??
    inSight().filter((device) => device.hold_reason).length;
}

interface BulkActionsProps {
  selection: Selection<Device>;
  review: { shown: boolean; onChange: (shown: boolean) => void };
  onDone: BulkDialogProps["onDone"];
}

/** The device list's bulk bar, and the dialog of the action that is chosen there. */
export function BulkActions(props: BulkActionsProps): JSX.Element {
  const actions = declaredList("bulkActions");
  const [chosen, setChosen] = createSignal<BulkAction>();
  const close = () => setChosen(undefined);
  const held = createHeldCount(props.selection);
  const selected = (): Selected => ({
    count: props.selection.count(),
    held: held(),
    isHuge: props.selection.count() > MAX_BULK_DELETE_DEVICES,
  });

  createEffect(
    createMemo(() => props.selection.count() > 0),
    (isNeeded) => {
      if (isNeeded) for (const { dialog } of actions) dialog.preload();
    },
  );

  const onDone: BulkDialogProps["onDone"] = (deleted) => {
    props.onDone(deleted);
    close();
  };

  return (
    <>
      <BulkBar
        selection={props.selection}
        noun={DEVICE}
        note={missingScope("device_manage")}
        review={props.review}
      >
        <For each={actions.filter(({ offered }) => offered?.(selected()) ?? true)}>
          {(action) => (
            <Button
              variant={action.danger ? "danger" : undefined}
              icon={action.icon}
              disabledReason={missingScope(action.scope) ?? action.refusal?.(selected())}
              onClick={() => setChosen(action)}
            >
              <span class={{ "wide-only": !action.danger }}>{action.label(selected())}</span>
            </Button>
          )}
        </For>
      </BulkBar>
      <Show when={chosen()} keyed>
        {(action) => (
          <Loading>
            <SelectionConfirm selection={props.selection} onClose={close}>
              {(target, guard) => (
                <action.dialog target={target} guard={guard} onDone={onDone} onClose={close} />
              )}
            </SelectionConfirm>
          </Loading>
        )}
      </Show>
    </>
  );
}
