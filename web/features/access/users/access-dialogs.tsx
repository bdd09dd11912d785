import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { CreatedLink } from "../../../../worker/contract/access/invitations.ts";
import type { AffectedKeys } from "../../../../worker/contract/access/keys.ts";
import type { User } from "../../../../worker/contract/access/users.ts";
import { api } from "../../../api/client.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { isUnanswered, KeysPreview, keysOfUsers } from "../affected-keys.tsx";
import { LinkDialog } from "../link-dialog.tsx";
import { changeUser } from "./user-dialogs.tsx";
import { USERS_PATH } from "./user-selection.ts";

interface Props {
  user: User;
  onDone: (keys?: AffectedKeys) => void;
  onClose: () => void;
}

/** Deactivates an active user, and reactivates any other. */
export function ActivationDialog(props: Props): JSX.Element {
  const keys = keysOfUsers(() => [props.user.user_id], "deactivate");
  const verb = () => (props.user.is_active ? "Deactivate" : "Reactivate");
  return (
    <ConfirmDialog
      harmless
      title={`${verb()} ${props.user.username}?`}
      description={
        props.user.is_active
          ? "Their logins end and their API keys stop working. You can reactivate them later."
          : "They can sign in again, and their API keys work again."
      }
      confirmLabel={verb()}
      lead={<KeysPreview keys={keys} />}
      incomplete={isUnanswered(keys)}
      onConfirm={() => changeUser(props.user, { is_active: !props.user.is_active }).then(props.onDone)}
      onClose={props.onClose}
    />
  );
}

export const signInLinkOf = (user: User): string => `${USERS_PATH}/${user.user_id}/sign-in-link`;

export function SignInLinkDialog(props: Props): JSX.Element {
  const [link, setLink] = createSignal<CreatedLink>();
  return (
    <Show
      when={link()}
      fallback={
        <ConfirmDialog
          harmless
          title={`Make a sign-in link for ${props.user.username}?`}
          description="With it they connect single sign-on or choose a password, in place of how they sign in now. Nothing changes until it is used."
          confirmLabel="Create link"
          onConfirm={async () => setLink(await api.post<CreatedLink>(signInLinkOf(props.user)))}
          onClose={props.onClose}
        />
      }
    >
      {(made) => <LinkDialog username={props.user.username} link={made()} onClose={() => props.onDone()} />}
    </Show>
  );
}
