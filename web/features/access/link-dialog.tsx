import type { JSX } from "@solidjs/web";
import type { CreatedLink } from "../../../worker/contract/access/invitations.ts";
import { LINK_DAYS } from "../../../worker/contract/access/values.ts";
import { SecretDialog } from "../../ui/secret-dialog.tsx";

export function LinkDialog(props: { username: string; link: CreatedLink; onClose: () => void }): JSX.Element {
  return (
    <SecretDialog
      title={`Send this link to ${props.username}`}
      name="link"
      secret={props.link.url}
      onClose={props.onClose}
    >
      <p class="muted">
        It works once, within {LINK_DAYS} days, for whoever opens it. Fleetsweep sends no e-mail.
      </p>
    </SecretDialog>
  );
}
