import { useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import type { BulkDialogProps, DeviceDialogProps } from "../../../registry.ts";
import { listAddress } from "../../fleet/list-address.ts";
import { targetOf } from "../../fleet/targets.ts";
import DeleteDialog from "./delete-dialog.tsx";

export default function DeleteOne(props: DeviceDialogProps): JSX.Element {
  const navigate = useNavigate();
  const onDone: BulkDialogProps["onDone"] = (deleted) => {
    if (deleted?.count !== 0) return navigate(listAddress(), { replace: true });
    // The delete waits, or has skipped it.
    props.onChanged();
    props.onClose();
  };
  return <DeleteDialog target={targetOf(props.device)} onDone={onDone} onClose={props.onClose} />;
}
