import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { CreatedLink } from "../../../../worker/contract/access/invitations.ts";
import type { AffectedKeys } from "../../../../worker/contract/access/keys.ts";
import type { Member } from "../../../../worker/contract/access/projects.ts";
import type { ProjectRole } from "../../../../worker/contract/scopes.ts";
import { refreshSession } from "../../../api/auth.ts";
import { api } from "../../../api/client.ts";
import { isSelf } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { optionsOf, Select, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { isUnanswered, KeysPreview, keysOfMember } from "../affected-keys.tsx";
import { PROJECT_ROLE_LABELS } from "../labels.ts";
import { LinkDialog } from "../link-dialog.tsx";

const ROLE_HINTS: Record<ProjectRole, string> = {
  viewer: "Read-only. Sees devices, telemetry, policies and the audit log.",
  operator: "Also enrols and deletes devices, and works with policies and backups.",
  owner: "Also cleans up data, deletes for good, and manages the members.",
};

function RoleField(props: { role: ProjectRole; onChange: (role: ProjectRole) => void }): JSX.Element {
  return (
    <Select
      label="Role"
      hint={ROLE_HINTS[props.role]}
      options={optionsOf(PROJECT_ROLE_LABELS)}
      value={props.role}
      onChange={props.onChange}
    />
  );
}

const WORDS = {
  add: { title: "Add a member", submit: "Add member", hint: "Of someone who uses Fleetsweep already." },
  invite: {
    title: "Invite a colleague",
    submit: "Create link",
    hint: "The name that they will have here, such as their e-mail address.",
  },
};

/** Adds an existing user, or invites a new one and shows the link. */
export function NewMemberDialog(props: {
  way: keyof typeof WORDS;
  onDone: () => void;
  onClose: () => void;
}): JSX.Element {
  const [username, setUsername] = createSignal("");
  const [role, setRole] = createSignal<ProjectRole>("viewer");
  const [link, setLink] = createSignal<CreatedLink>();

  async function save() {
    const person = { username: username(), role: role() };
    if (props.way === "invite") return setLink(await api.post<CreatedLink>("/admin/invitations", person));
    if (isSelf(await api.post<Member>("/admin/members", person))) await refreshSession();
    props.onDone();
  }

  return (
    <Show
      when={link()}
      fallback={
        <FormDialog
          title={WORDS[props.way].title}
          submitLabel={WORDS[props.way].submit}
          incomplete={username().trim() === ""}
          onSubmit={save}
          onClose={props.onClose}
        >
          <TextField
            label="Username"
            hint={WORDS[props.way].hint}
            autocapitalize="off"
            value={username()}
            onChange={setUsername}
          />
          <RoleField role={role()} onChange={(chosen) => setRole(chosen)} />
        </FormDialog>
      }
    >
      {(made) => <LinkDialog username={username().trim()} link={made()} onClose={props.onDone} />}
    </Show>
  );
}

interface ChangeProps {
  member: Member;
  onDone: (keys: AffectedKeys) => void;
  onClose: () => void;
}

export function ChangeRoleDialog(props: ChangeProps): JSX.Element {
  const [role, setRole] = createSignal<ProjectRole>(() => props.member.role);
  const keys = keysOfMember(() => props.member.user_id, role);

  async function save() {
    props.onDone(await api.patch<AffectedKeys>(`/admin/members/${props.member.user_id}`, { role: role() }));
    if (isSelf(props.member)) await refreshSession();
  }

  return (
    <FormDialog
      title={`Change the role of ${props.member.username}`}
      submitLabel="Change role"
      incomplete={isUnanswered(keys)}
      onSubmit={save}
      onClose={props.onClose}
    >
      <RoleField role={role()} onChange={(chosen) => setRole(chosen)} />
      <KeysPreview keys={keys} />
    </FormDialog>
  );
}

export function RemoveMemberDialog(props: ChangeProps): JSX.Element {
  const keys = keysOfMember(() => props.member.user_id);
  return (
    <ConfirmDialog
      title={`Remove ${props.member.username} from the project?`}
      description="They lose their role at once. Their account stays."
      confirmLabel="Remove member"
      lead={<KeysPreview keys={keys} />}
      incomplete={isUnanswered(keys)}
      onConfirm={() => api.delete<AffectedKeys>(`/admin/members/${props.member.user_id}`).then(props.onDone)}
      onClose={props.onClose}
    />
  );
}
