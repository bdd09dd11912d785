import type { JSX } from "@solidjs/web";
import { ChevronDown } from "lucide";
import { createSignal, For, Show } from "solid-js";
import type { Run } from "../../../worker/contract/activity/runs.ts";
import { BulkBar } from "../../bulk/bulk-bar.tsx";
import { Checked } from "../../bulk/checked.tsx";
import { SelectionConfirm } from "../../bulk/selection-confirm.tsx";
import { Button } from "../../ui/button.tsx";
import type { Noun } from "../../ui/format.ts";
import { Icon } from "../../ui/icon.tsx";
import { Menu, MenuItem } from "../../ui/menu.tsx";
import { ActionDialog, isDestructive, type OfferedAction, refusalOf } from "./action-dialog.tsx";
import type { Item, ItemSelection } from "./item-list.ts";

interface Offer {
  actions: OfferedAction[];
  noun: Noun;
}

function ActionButtons(props: {
  actions: OfferedAction[];
  /** How many are buttons. The rest are in a menu. */
  shown: number;
  onChoose: (action: OfferedAction) => void;
}): JSX.Element {
  return (
    <>
      <For each={props.actions.slice(0, props.shown)}>
        {(action) => (
          <Button
            variant={isDestructive(action) ? "danger" : undefined}
            icon={action.icon}
            disabledReason={refusalOf(action)}
            onClick={() => props.onChoose(action)}
          >
            {action.label}
          </Button>
        )}
      </For>
      <Show when={props.actions.length > props.shown}>
        <Menu
          label="More actions"
          trigger={
            <>
              More
              <Icon icon={ChevronDown} size={14} />
            </>
          }
        >
          <For each={props.actions.slice(props.shown)}>
            {(action) => (
              <MenuItem
                icon={action.icon}
                danger={isDestructive(action)}
                disabledReason={refusalOf(action)}
                onSelect={() => props.onChoose(action)}
              >
                {action.label}
              </MenuItem>
            )}
          </For>
        </Menu>
      </Show>
    </>
  );
}

/** The bulk bar for a list's ticks, and the dialog of the action that is chosen there. */
export function BulkActions<Row extends Item>(props: Offer & { selection: ItemSelection<Row> }): JSX.Element {
  const [chosen, setChosen] = createSignal<OfferedAction>();
  const close = () => setChosen(undefined);
  function onStarted() {
    props.selection.clear();
    close();
  }
  return (
    <>
      <BulkBar
        selection={props.selection}
        noun={props.noun}
        note={props.actions.every(refusalOf) ? props.actions.map(refusalOf)[0] : undefined}
      >
        <ActionButtons
          actions={props.actions}
          shown={props.actions.length > 3 ? 2 : 3}
          onChoose={setChosen}
        />
      </BulkBar>
      <Show when={chosen()} keyed>
        {(action) => (
          <SelectionConfirm selection={props.selection} onClose={close}>
            {(target, guard) => (
              <Checked check={(signal) => props.selection.read(target, signal)} guard={guard} onClose={close}>
                {(rows) => (
                  <ActionDialog
                    action={action}
                    noun={props.noun}
                    target={target}
                    items={rows().map((row) => ({ ...row, name: props.selection.label(row) }))}
                    guard={guard}
                    onStarted={onStarted}
                    onClose={close}
                  />
                )}
              </Checked>
            )}
          </SelectionConfirm>
        )}
      </Show>
    </>
  );
}

/** The same actions for the one record of a page. */
export function RecordActions(
  props: Offer & { record: Item; shown: number; onStarted: (run: Run) => void },
): JSX.Element {
  const [chosen, setChosen] = createSignal<OfferedAction>();
  function onStarted(run: Run) {
    props.onStarted(run);
    setChosen(undefined);
  }
  return (
    <>
      <ActionButtons actions={props.actions} shown={props.shown} onChoose={setChosen} />
      <Show when={chosen()} keyed>
        {(action) => (
          <ActionDialog
            action={action}
            noun={props.noun}
            target={{ count: 1, samples: [props.record.name], ids: [props.record.id] }}
            items={[props.record]}
            onStarted={onStarted}
            onClose={() => setChosen(undefined)}
          />
        )}
      </Show>
    </>
  );
}
