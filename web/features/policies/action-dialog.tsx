import type { JSX } from "@solidjs/web";
import type { IconNode } from "lucide";
import { createSignal, Show } from "solid-js";
import type { Run } from "../../../worker/contract/activity/runs.ts";
import { MAX_NAME_CHARS } from "../../../worker/contract/limits.ts";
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
import { Checkbox } from "../../ui/checkbox.tsx";
import { TextField } from "../../ui/field.tsx";
import { counted, type Noun } from "../../ui/format.ts";

/** How the console offers a bulk action. */
export interface OfferedAction {
  name: ActionName;
  label: string;
  icon: IconNode;
  /** Gets "15 policies". */
  question: (items: string) => string;
  impact: string;
  /** The dialog's button, if it should differ from `label`. */
  confirmLabel?: string;
}

const termsOf = (action: OfferedAction): ActionTerms => ACTION_TERMS[action.name];

export const isDestructive = (action: OfferedAction): boolean => termsOf(action).confirmFrom !== undefined;

export const refusalOf = (action: OfferedAction): string | undefined => missingScope(termsOf(action).scope);

interface ActionDialogProps {
  action: OfferedAction;
  noun: Noun;
  target: Target;
  guard?: Guard;
  onStarted: (run: Run) => void;
  onClose: () => void;
}

export function ActionDialog(props: ActionDialogProps): JSX.Element {
  const [backupName, setBackupName] = createSignal(defaultBackupName());
  const [withAssignments, setWithAssignments] = createSignal(false);
  const keyFor = createIdempotencyKeys();
  const isExport = () => props.action.name.endsWith(".export");

  function obstacle(): string | undefined {
    if (props.target.count === 0) return "Nothing is left in this selection.";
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
      title={props.action.question(counted(props.target.count, props.noun))}
      description={props.action.impact}
      confirmLabel={props.action.confirmLabel ?? props.action.label}
      harmless={!isDestructive(props.action)}
      count={props.target.count}
      noun={props.noun}
      samples={props.target.samples}
      phrase={isDestructive(props.action) ? "DELETE" : undefined}
      threshold={termsOf(props.action).confirmFrom}
      blocked={obstacle()}
      incomplete={backupName().trim() === ""}
      onConfirm={() => (props.guard ? props.guard(send) : send())}
      onClose={props.onClose}
    >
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
