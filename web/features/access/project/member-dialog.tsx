import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { Member } from "../../../../worker/contract/access/projects.ts";
import type { ProjectRole } from "../../../../worker/contract/scopes.ts";
import { refreshSession } from "../../../api/auth.ts";
import { api } from "../../../api/client.ts";
import { isSelf } from "../../../api/session.ts";
import { optionsOf, Select, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { PROJECT_ROLE_LABELS } from "../labels.ts";

const ROLE_HINTS: Record<ProjectRole, string> = {
  viewer: "Sees devices, telemetry, policies and the audit log, and changes none of them.",
  operator: "Also enrols and deletes devices, and works with policies and backups.",
  owner: "Also cleans up data, deletes for good, and manages the members.",
};

/** Adds a member, or with `member` changes their role. */
export function MemberDialog(props: {
  member?: Member;
  onDone: () => void;
  onClose: () => void;
}): JSX.Element {
  const [username, setUsername] = createSignal("");
  const [role, setRole] = createSignal<ProjectRole>(() => props.member?.role ?? "viewer");

  async function save() {
    const saved = await (props.member
      ? api.patch<Member>(`/admin/members/${props.member.user_id}`, { role: role() })
      : api.post<Member>("/admin/members", { username: username(), role: role() }));
    if (isSelf(saved)) await refreshSession();
    props.onDone();
  }

  return (
    <FormDialog
      title={props.member ? `Change the role of ${props.member.username}` : "Add a member"}
      submitLabel={props.member ? "Change role" : "Add member"}
      incomplete={!props.member && username().trim() === ""}
      onSubmit={save}
      onClose={props.onClose}
    >
      <Show when={!props.member}>
        <TextField
          label="Username"
          hint="Of an existing user. An admin creates users under Settings, Users."
          autocapitalize="off"
          value={username()}
          onChange={setUsername}
        />
      </Show>
      <Select
        label="Role"
        hint={ROLE_HINTS[role()]}
        options={optionsOf(PROJECT_ROLE_LABELS)}
        value={role()}
        onChange={(chosen) => setRole(chosen)}
      />
    </FormDialog>
  );
}
