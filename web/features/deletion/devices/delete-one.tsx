import { useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import type { DeviceDialogProps } from "../../../registry.ts";
import { listAddress } from "../../fleet/list-address.ts";
import { targetOf } from "../../fleet/targets.ts";
import DeleteDialog from "./delete-dialog.tsx";

export default function DeleteOne(props: DeviceDialogProps): JSX.Element {
  const navigate = useNavigate();
  return (
    <DeleteDialog
      target={targetOf(props.device)}
      onDone={() => navigate(listAddress(), { replace: true })}
      onClose={props.onClose}
    />
  );
}
