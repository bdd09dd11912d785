import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { User, UserChanges } from "../../../../worker/contract/access/users.ts";
import { refreshSession } from "../../../api/auth.ts";
import { api } from "../../../api/client.ts";
import { isSelf } from "../../../api/session.ts";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { optionsOf, Select, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { toast } from "../../../ui/toast.tsx";
import { USER_ROLE_LABELS } from "../labels.ts";
import { NewPasswordFields } from "../new-password.tsx";
import { USERS_PATH } from "./user-selection.ts";

const NEW_USER = { username: "", role: "USER", is_protected: false, is_service_account: false } as const;

export async function changeUser(user: User, changes: UserChanges): Promise<void> {
  if (Object.keys(changes).length === 0) return;
  await api.patch(`${USERS_PATH}/${user.user_id}`, changes);
  if (isSelf(user)) await refreshSession();
}

/** Creates a user, or with `user` edits one. */
export function UserDialog(props: { user?: User; onDone: () => void; onClose: () => void }): JSX.Element {
  // Only the touched fields are sent, so that an edit never undoes another admin's.
  const [changes, setChanges] = createSignal<UserChanges>({});
  const [password, setPassword] = createSignal("");
  const change = (more: UserChanges) => setChanges((now) => ({ ...now, ...more }));
  const draft = () => ({ ...(props.user ?? NEW_USER), ...changes() });

  async function save() {
    if (props.user) await changeUser(props.user, changes());
    else await api.post(USERS_PATH, { ...draft(), password: password() });
    toast(`${props.user ? "Saved" : "Created"} ${draft().username.trim()}`);
    props.onDone();
  }

  return (
    <FormDialog
      title={props.user ? `Edit ${props.user.username}` : "New user"}
      description={props.user ? undefined : "Afterwards, add them to a project under Settings, Project."}
      submitLabel={props.user ? "Save" : "Create user"}
      incomplete={draft().username.trim() === "" || (!props.user && !password())}
      onSubmit={save}
      onClose={props.onClose}
    >
      <TextField
        label="Username"
        autocapitalize="off"
        value={draft().username}
        onChange={(username) => change({ username })}
      />
      <Show when={!props.user}>
        <NewPasswordFields label="Password" onChange={setPassword} />
      </Show>
      <Select
        label="Role"
        hint={
          draft().role === "USER"
            ? "Can do what their role in each project allows."
            : "Manages users, and can enter every project."
        }
        options={optionsOf(USER_ROLE_LABELS)}
        value={draft().role}
        onChange={(role) => change({ role })}
      />
      <Checkbox
        label="Protected"
        hint="Cannot be deleted until this is taken off."
        checked={draft().is_protected}
        onChange={(is_protected) => change({ is_protected })}
      />
      <Checkbox
        label="Service account"
        hint="Holds the API keys of a script or app, so it cannot be deleted either."
        checked={draft().is_service_account}
        onChange={(is_service_account) => change({ is_service_account })}
      />
    </FormDialog>
  );
}

export function ResetPasswordDialog(props: { user: User; onClose: () => void }): JSX.Element {
  const [password, setPassword] = createSignal("");

  async function reset() {
    await api.post(`${USERS_PATH}/${props.user.user_id}/password`, { password: password() });
    toast(`Set a new password for ${props.user.username}`);
    props.onClose();
  }

  return (
    <FormDialog
      title={`Reset the password of ${props.user.username}`}
      description="Their logins end at once. Their API keys keep working."
      submitLabel="Reset password"
      incomplete={!password()}
      onSubmit={reset}
      onClose={props.onClose}
    >
      <NewPasswordFields label="New password" onChange={setPassword} />
    </FormDialog>
  );
}
