import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { AffectedKeys } from "../../../../worker/contract/access/keys.ts";
import type { User, UserChanges } from "../../../../worker/contract/access/users.ts";
import { refreshSession } from "../../../api/auth.ts";
import { api } from "../../../api/client.ts";
import { isSelf } from "../../../api/session.ts";
import { Checkbox } from "../../../ui/checkbox.tsx";
import { optionsOf, Select, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { NewPasswordFields } from "../../../ui/new-password.tsx";
import { toast } from "../../../ui/toast.tsx";
import { isUnanswered, KeysPreview, keysOfUsers } from "../affected-keys.tsx";
import { USER_ROLE_LABELS } from "../labels.ts";
import { USERS_PATH } from "./user-selection.ts";

const NEW_USER = { username: "", role: "USER", is_protected: false, is_service_account: false } as const;

export async function changeUser(user: User, changes: UserChanges): Promise<AffectedKeys> {
  if (Object.keys(changes).length === 0) return {};
  const keys = await api.patch<AffectedKeys>(`${USERS_PATH}/${user.user_id}`, changes);
  if (isSelf(user)) await refreshSession();
  return keys;
}

/** Creates a user, or with `user` edits one. */
export function UserDialog(props: {
  user?: User;
  onDone: (keys: AffectedKeys) => void;
  onClose: () => void;
}): JSX.Element {
  // Only the touched fields are sent, so that an edit never undoes another admin's.
  const [changes, setChanges] = createSignal<UserChanges>({});
  const [password, setPassword] = createSignal("");
  const change = (more: UserChanges) => setChanges((now) => ({ ...now, ...more }));
  const draft = () => ({ ...(props.user ?? NEW_USER), ...changes() });
  const lost = keysOfUsers(() => (props.user ? [props.user.user_id] : []), "demote");
  const demotes = () => props.user?.role === "SOFTWARE_ADMIN" && draft().role === "USER";

  async function save() {
    const keys = props.user
      ? await changeUser(props.user, changes())
      : await api.post<AffectedKeys>(USERS_PATH, { ...draft(), password: password() });
    toast(`${props.user ? "Saved" : "Created"} ${draft().username.trim()}`);
    props.onDone(keys);
  }

  return (
    <FormDialog
      title={props.user ? `Edit ${props.user.username}` : "New user"}
      description={
        props.user
          ? undefined
          : "They are in no project yet. To do both in one step, invite them under Settings, Project."
      }
      submitLabel={props.user ? "Save" : "Create user"}
      incomplete={
        draft().username.trim() === "" || (!props.user && !password()) || (demotes() && isUnanswered(lost))
      }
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
      <Show when={demotes()}>
        <KeysPreview keys={lost} />
      </Show>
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

export function ResetPasswordDialog(props: {
  user: User;
  onDone: () => void;
  onClose: () => void;
}): JSX.Element {
  const [password, setPassword] = createSignal("");

  async function reset() {
    await api.post(`${USERS_PATH}/${props.user.user_id}/password`, { password: password() });
    toast(`Set a new password for ${props.user.username}`);
    props.onDone();
  }

  return (
    <FormDialog
      title={`Reset the password of ${props.user.username}`}
      description={`Their logins end at once. Their API keys keep working.${props.user.has_sso ? " Single sign-on asks for the new password once." : ""}`}
      submitLabel="Reset password"
      incomplete={!password()}
      onSubmit={reset}
      onClose={props.onClose}
    >
      <NewPasswordFields label="New password" onChange={setPassword} />
    </FormDialog>
  );
}
