import type { JSX } from "@solidjs/web";
import { createSignal, untrack } from "solid-js";
import { MAX_NAME_CHARS } from "../../../worker/contract/limits.ts";
import { api } from "../../api/client.ts";
import type { DeviceDialogProps } from "../../registry.ts";
import { TextField } from "../../ui/field.tsx";
import { FormDialog } from "../../ui/form-dialog.tsx";

export default function RenameDialog(props: DeviceDialogProps): JSX.Element {
  const [alias, setAlias] = createSignal(untrack(() => props.device.alias));

  async function rename() {
    await api.patch(`/admin/devices/${props.device.id}`, { alias: alias() });
    props.onChanged();
    props.onClose();
  }

  return (
    <FormDialog
      title={`Rename ${props.device.alias}`}
      submitLabel="Rename"
      incomplete={alias().trim() === ""}
      onSubmit={rename}
      onClose={props.onClose}
    >
      <TextField label="Alias" maxlength={MAX_NAME_CHARS} value={alias()} onChange={setAlias} />
    </FormDialog>
  );
}
