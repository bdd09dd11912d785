import type { JSX } from "@solidjs/web";
import { createSignal } from "solid-js";
import { refreshSession } from "../../../api/auth.ts";
import { api } from "../../../api/client.ts";
import { session } from "../../../api/session.ts";
import { TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { NewPasswordFields } from "../../../ui/new-password.tsx";
import { toast } from "../../../ui/toast.tsx";

export function ChangePasswordDialog(props: { onClose: () => void }): JSX.Element {
  const [current, setCurrent] = createSignal("");
  const [next, setNext] = createSignal("");

  async function change() {
    await api.post("/api/auth/password", { current_password: current(), new_password: next() });
    await refreshSession();
    toast("Password changed");
    props.onClose();
  }

  return (
    <FormDialog
      title="Change your password"
      description={`You stay signed in here. Your other logins end.${session()?.sign_in.sso ? " Single sign-on asks for the new password once." : ""}`}
      submitLabel="Change password"
      incomplete={!current() || !next()}
      onSubmit={change}
      onClose={props.onClose}
    >
      <TextField
        label="Current password"
        type="password"
        autocomplete="current-password"
        value={current()}
        onChange={setCurrent}
      />
      <NewPasswordFields label="New password" onChange={setNext} />
    </FormDialog>
  );
}
