import type { JSX } from "@solidjs/web";
import { Trash } from "lucide";
import { createSignal, Show } from "solid-js";
import { MAX_PAGE_ROWS } from "../../../worker/contract/limits.ts";
import type { VersionList, VersionSummary } from "../../../worker/contract/policies/policies.ts";
import { api, withParams } from "../../api/client.ts";
import { createQuery } from "../../api/query.ts";
import { can } from "../../api/session.ts";
import { ConfirmDialog } from "../../bulk/confirm-dialog.tsx";
import { ChipSelect } from "../../table/filter-bar.tsx";
import { Button } from "../../ui/button.tsx";
import { toast } from "../../ui/toast.tsx";
import { VersionDiff } from "./version-diff.tsx";

const NOTHING = { value: "", label: "nothing" };

/** A version against any other of its policy; at first against the one before. */
export function VersionDetail(props: { version: VersionSummary; onDeleted: () => void }): JSX.Element {
  const [picked, setPicked] = createSignal<string>();
  const [deleting, setDeleting] = createSignal(false);
  const siblings = createQuery<VersionList>(() =>
    withParams("/admin/policy-versions", { policy_id: props.version.policy_id, limit: MAX_PAGE_ROWS }),
  );
  const base = () => picked() ?? props.version.previous_id ?? "";
  const options = () => [
    ...(siblings.data()?.policy_versions ?? [])
      .filter(({ id }) => id !== props.version.id)
      .map(({ id, version, is_current }) => ({
        value: id,
        label: `v${version}${is_current ? " (current)" : ""}`,
      })),
    NOTHING,
  ];

  async function remove() {
    await api.delete(`/admin/policy-versions/${props.version.id}`);
    toast(`Deleted version ${props.version.version}`);
    setDeleting(false);
    props.onDeleted();
  }

  return (
    <>
      <div class="cluster">
        <ChipSelect
          label="Compare with"
          text={`Compared with ${options().find(({ value }) => value === base())?.label ?? "the version before"}`}
          options={options()}
          value={base()}
          onChange={setPicked}
        />
        <Show when={!props.version.kept_because && can("policy_versions.delete")}>
          <Button variant="ghost" icon={Trash} onClick={() => setDeleting(true)}>
            Delete this version
          </Button>
        </Show>
      </div>
      <VersionDiff from={base() || null} to={props.version.id} />
      <Show when={deleting()}>
        <ConfirmDialog
          title={`Delete version ${props.version.version} of ${props.version.name}?`}
          description="This is permanent and cannot be undone."
          confirmLabel="Delete"
          onConfirm={remove}
          onClose={() => setDeleting(false)}
        />
      </Show>
    </>
  );
}
