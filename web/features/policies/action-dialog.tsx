import type { JSX } from "@solidjs/web";
import type { IconNode } from "lucide";
import { createMemo, createSignal, Show } from "solid-js";
import type { Run } from "../../../worker/contract/activity/runs.ts";
import { MAX_NAME_CHARS, SAMPLE_ALIASES } from "../../../worker/contract/limits.ts";
import {
  ACTION_TERMS,
  type ActionName,
  type ActionTerms,
  defaultBackupName,
  MAX_RUN_ITEMS,
} from "../../../worker/contract/policies/values.ts";
import { api, createIdempotencyKeys } from "../../api/client.ts";
import { missingScope } from "../../api/session.ts";
import { ConfirmDialog } from "../../bulk/confirm-dialog.tsx";
import { showNotice } from "../../bulk/notice-store.ts";
import type { Guard, Target } from "../../table/selection.ts";
import { Callout } from "../../ui/callout.tsx";
import { Checkbox } from "../../ui/checkbox.tsx";
import { TextField } from "../../ui/field.tsx";
import { counted, formatNumber, type Noun } from "../../ui/format.ts";
import type { Item } from "./item-list.ts";

/** How the console offers a bulk action. */
export interface OfferedAction {
  name: ActionName;
  label: string;
  icon: IconNode;
  /** Gets "15 policies". */
  question: (items: string) => string;
  impact: string;
  /** The verb on the dialog's button, if it should differ from `label`. */
  confirmLabel?: string;
  /** Why the server would skip this item. */
  skips?: (item: Item) => string | false | null | undefined;
}

const termsOf = (action: OfferedAction): ActionTerms => ACTION_TERMS[action.name];

export const isDestructive = (action: OfferedAction): boolean => termsOf(action).confirmFrom !== undefined;

export const refusalOf = (action: OfferedAction): string | undefined => missingScope(termsOf(action).scope);

interface ActionDialogProps {
  action: OfferedAction;
  noun: Noun;
  target: Target;
  /** Those of the target's items that could be read. */
  items: Item[];
  guard?: Guard;
  onStarted: (run: Run) => void;
  onClose: () => void;
}

/** "2 will be skipped: too recent (1), referenced (1).", or nothing. */
function describeSkips(reasons: string[]): string {
  if (reasons.length === 0) return "";
  const each = [...new Set(reasons)].map((reason, _, all) => {
    const times = formatNumber(reasons.filter((other) => other === reason).length);
    return reason.charAt(0).toLowerCase() + reason.slice(1) + (all.length > 1 ? ` (${times})` : "");
  });
  return `${formatNumber(reasons.length)} will be skipped: ${each.join(", ")}.`;
}

export function ActionDialog(props: ActionDialogProps): JSX.Element {
  const [backupName, setBackupName] = createSignal(defaultBackupName());
  const [withAssignments, setWithAssignments] = createSignal(false);
  const keyFor = createIdempotencyKeys();
  const isExport = () => props.action.name.endsWith(".export");
  const reasons = createMemo(() => props.items.flatMap((item) => props.action.skips?.(item) || []));
  const going = () => props.items.filter((item) => !props.action.skips?.(item));
  const count = () => props.target.count - reasons().length;
  // An item that has left the list is still sent, and nothing here tells what becomes of it.
  const unread = () => props.target.count - props.items.length;
  const amount = () => `${unread() > 0 ? "up to " : ""}${counted(count(), props.noun)}`;
  const exceptions = () =>
    `${describeSkips(reasons())} ${unread() > 0 ? `${formatNumber(unread())} could not be checked, and may have changed or gone since you selected.` : ""}`.trim();

  function obstacle(): string | undefined {
    if (count() === 0) return `Nothing is left in this selection. ${exceptions()}`;
    if (props.target.count <= MAX_RUN_ITEMS) return undefined;
    return `One operation takes at most ${counted(MAX_RUN_ITEMS, props.noun)}. Select fewer.`;
  }

  async function send() {
    const { target } = props;
    const [resource, action] = props.action.name.split(".");
    const body = {
      resource,
      action,
      ...("ids" in target ? { ids: target.ids } : { selection_id: target.selectionId }),
      params: {
        expected_count: target.count,
        exclude_ids: "ids" in target ? undefined : target.excludeIds,
        ...(isExport() && { backup_name: backupName(), include_assignments: withAssignments() }),
      },
    };
    const run = await api.post<Run>("/api/bulk-operations", body, { idempotencyKey: keyFor(body) });
    showNotice(run, run.id);
    props.onStarted(run);
  }

  return (
    <ConfirmDialog
      title={props.action.question(amount())}
      description={props.action.impact}
      confirmLabel={`${props.action.confirmLabel ?? props.action.label} ${amount()}`}
      harmless={!isDestructive(props.action)}
      count={count()}
      noun={props.noun}
      samples={going()
        .slice(0, SAMPLE_ALIASES)
        .map(({ name }) => name)}
      phrase={props.target.count >= (termsOf(props.action).confirmFrom ?? Infinity) ? "DELETE" : undefined}
      blocked={obstacle()}
      incomplete={backupName().trim() === ""}
      onConfirm={() => (props.guard ? props.guard(send) : send())}
      onClose={props.onClose}
    >
      <Show when={exceptions()}>
        <Callout tone="accent">{exceptions()}</Callout>
      </Show>
      <Show when={isExport()}>
        <TextField
          label="Backup Set Name"
          maxlength={MAX_NAME_CHARS}
          value={backupName()}
          onChange={setBackupName}
        />
        <Checkbox
          label="Include Assignments?"
          hint="A restore can then also put back who gets each policy."
          checked={withAssignments()}
          onChange={(checked) => setWithAssignments(checked)}
        />
      </Show>
    </ConfirmDialog>
  );
}
