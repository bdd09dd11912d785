import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Run } from "../../../../worker/contract/activity/runs.ts";
import type {
  BackupSet,
  PlannedChange,
  RestorePreview,
} from "../../../../worker/contract/policies/backups.ts";
import type { RestoreChange } from "../../../../worker/contract/policies/values.ts";
import { api, createIdempotencyKeys, withParams } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { showNotice } from "../../../bulk/notice-store.ts";
import { type Column, Table } from "../../../table/table.tsx";
import { Button } from "../../../ui/button.tsx";
import { Callout } from "../../../ui/callout.tsx";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { counted, formatNumber } from "../../../ui/format.ts";
import { QueryView } from "../../../ui/states.tsx";
import { Marked, WHY_INCOMPLETE } from "../incomplete.tsx";
import { VersionDiff } from "../version-diff.tsx";
import { POLICY } from "../wording.ts";
import "../../../table/list-view.css";

const FIRST_ROWS = 8;

const CHANGES: Record<RestoreChange, (change: PlannedChange) => string> = {
  update: ({ version, current_version }) => `From v${current_version} to a copy of v${version}`,
  undelete: ({ version }) => `Undeleted, as in v${version}`,
  recreate: ({ version }) => `Made again from v${version}`,
  unchanged: () => "Unchanged",
};

const COLUMNS: Column<PlannedChange>[] = [
  {
    header: "Policy",
    wrap: true,
    cell: (planned) => <Marked incomplete={planned().incomplete}>{planned().name}</Marked>,
  },
  { header: "Change", wrap: true, cell: (planned) => CHANGES[planned().change](planned()) },
];

const changing = (preview?: RestorePreview) =>
  preview?.changes.filter(({ change }) => change !== "unchanged") ?? [];

function Changes(props: { preview: RestorePreview }): JSX.Element {
  const [showsAll, setShowsAll] = createSignal(false);
  const rows = () => changing(props.preview);
  const incomplete = () => rows().filter((planned) => planned.incomplete).length;
  return (
    <Show
      when={rows().length > 0}
      fallback={<Callout>Nothing would change: every policy is as this backup has it.</Callout>}
    >
      <Show when={incomplete() > 0}>
        <Callout tone="warning" title={`${counted(incomplete(), POLICY)} would be restored incomplete`}>
          {WHY_INCOMPLETE}
        </Callout>
      </Show>
      <div class="list-view">
        <Table
          label="Changes"
          columns={COLUMNS}
          rows={showsAll() ? rows() : rows().slice(0, FIRST_ROWS)}
          id={(planned) => planned.policy_id}
          detail={(planned) => (
            <VersionDiff
              from={planned().current_version_id}
              to={planned().version_id}
              withoutAssignments={!props.preview.include_assignments}
            />
          )}
        />
      </div>
      <div class="cluster muted">
        {formatNumber(rows().length)} to change, {formatNumber(props.preview.changes.length - rows().length)}{" "}
        unchanged
        <Show when={!showsAll() && rows().length > FIRST_ROWS}>
          <Button variant="ghost" onClick={() => setShowsAll(true)}>
            Show all
          </Button>
        </Show>
      </div>
    </Show>
  );
}

/** Anyone may look; `refusal` says why this user cannot go on. */
export function RestoreDialog(props: { set: BackupSet; refusal?: string; onClose: () => void }): JSX.Element {
  const [leavesAssignments, setLeavesAssignments] = createSignal(false);
  const options = () => ({ include_assignments: props.set.include_assignments && !leavesAssignments() });
  const preview = createQuery<RestorePreview>(() =>
    withParams(`/admin/backup-sets/${props.set.id}/restore-preview`, options()),
  );
  const count = () => changing(preview.data()).length;
  const keyFor = createIdempotencyKeys();

  async function restore() {
    const body = { backup_set_id: props.set.id, ...options() };
    const run = await api.post<Run>("/admin/restore-runs", body, { idempotencyKey: keyFor(body) });
    showNotice(run, run.id);
    props.onClose();
  }

  return (
    <FormDialog
      wide
      title={`Restore “${props.set.name}”`}
      description="Each change becomes a new local version, so today's stays in the history. Nothing is written to Intune."
      submitLabel={count() > 0 ? `Restore ${counted(count(), POLICY)}` : "Restore"}
      incomplete={props.refusal !== undefined || preview.stale() || count() === 0}
      onSubmit={restore}
      onClose={props.onClose}
    >
      <QueryView query={preview}>{(loaded) => <Changes preview={loaded()} />}</QueryView>
      <Checkbox
        label="Restore assignments too"
        hint={props.set.include_assignments ? undefined : "This backup was made without them."}
        disabled={!props.set.include_assignments}
        checked={options().include_assignments}
        onChange={(checked) => setLeavesAssignments(!checked)}
      />
      <Show when={props.refusal}>
        <Callout>{props.refusal}</Callout>
      </Show>
    </FormDialog>
  );
}
