import type { JSX } from "@solidjs/web";
import { createMemo, createSignal } from "solid-js";
import { api } from "../../../api/client.ts";
import { TextArea, TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { parseJsonObject } from "../../../ui/json.ts";
import { toast } from "../../../ui/toast.tsx";

export function SendCommandDialog(props: {
  path: string;
  onSent: () => void;
  onClose: () => void;
}): JSX.Element {
  const [action, setAction] = createSignal("");
  const [text, setText] = createSignal("");
  const payload = createMemo(() => parseJsonObject(text()));

  async function send() {
    await api.post(props.path, { action: action(), payload: payload().value });
    toast("Command queued");
    props.onSent();
    props.onClose();
  }

  return (
    <FormDialog
      title="Send a command"
      description="It is handed over in the reply to the device’s next heartbeat. The stock UnityMDM agent does not read that reply."
      submitLabel="Send"
      incomplete={action().trim() === "" || payload().error !== undefined}
      onSubmit={send}
      onClose={props.onClose}
    >
      <TextField
        label="Action"
        placeholder="ping"
        autocapitalize="off"
        value={action()}
        onChange={setAction}
      />
      <TextArea
        code
        label="Payload"
        hint="Optional: a JSON object."
        error={payload().error}
        value={text()}
        onChange={setText}
      />
    </FormDialog>
  );
}
