import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { AffectedKeys } from "../../../../worker/contract/access/keys.ts";
import type { DeleteUsersResponse } from "../../../../worker/contract/access/users.ts";
import { MAX_BULK_DELETE_USERS } from "../../../../worker/contract/access/values.ts";
import { refreshSession } from "../../../api/auth.ts";
import { api } from "../../../api/client.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { showNotice } from "../../../bulk/notice-store.ts";
import { counted, formatNumber, sum } from "../../../ui/format.ts";
import { isUnanswered, KeysPreview, keysOfUsers } from "../affected-keys.tsx";
import { USER } from "../labels.ts";
import { USERS_PATH } from "./user-selection.ts";

interface DeleteUsersDialogProps {
  ids: number[];
  samples: string[];
  /** Also called when the dialog is closed after only some of the requests have succeeded. */
  onDeleted: (ids: number[], keys: AffectedKeys) => void;
  onClose: () => void;
}

/** Sends the ids in as many requests as they need. After a failure, confirming again goes on from there. */
export function DeleteUsersDialog(props: DeleteUsersDialogProps): JSX.Element {
  const answers: DeleteUsersResponse[] = [];
  const [deletedSoFar, setDeletedSoFar] = createSignal(0);
  const sentCount = () => answers.length * MAX_BULK_DELETE_USERS;
  const users = () => counted(props.ids.length, USER);
  const keys = keysOfUsers(() => props.ids, "delete");

  function report() {
    const deleted = answers.flatMap((answer) => answer.deleted_users.map((user) => user.user_id));
    const failures = answers
      .flatMap((answer) => answer.failed_users)
      .map(({ user_id, username, reason }) => ({ id: String(user_id), reason, detail: username }));
    showNotice({
      resource: "users",
      action: "delete",
      status: sentCount() < props.ids.length ? "cancelled" : "completed",
      total_items: props.ids.length,
      succeeded: deleted.length,
      skipped: failures.length,
      failed: 0,
      failures,
      // There may have been several requests, so the notice links to the whole log.
      request_id: "",
    });
    // A project may have passed to this admin. If this fails, the next load of the console shows it.
    refreshSession().catch(() => undefined);
    props.onDeleted(deleted, {
      affected_keys: answers.flatMap((answer) => answer.affected_keys ?? []),
      affected_key_count: sum(answers.map((answer) => answer.affected_key_count ?? 0)),
    });
  }

  async function send() {
    while (sentCount() < props.ids.length) {
      const user_ids = props.ids.slice(sentCount(), sentCount() + MAX_BULK_DELETE_USERS);
      answers.push(await api.post(`${USERS_PATH}/bulk-delete`, { user_ids }));
      setDeletedSoFar(sum(answers.map((answer) => answer.deleted_count)));
    }
    report();
  }

  return (
    <ConfirmDialog
      title={`Delete ${users()}?`}
      description="What they made stays. A project that would lose its last owner passes to you."
      warning="This cannot be undone. Their logins and API keys stop working at once."
      confirmLabel={`Delete ${users()}`}
      count={props.ids.length}
      samples={props.samples}
      phrase={`DELETE ${props.ids.length}`}
      lead={<KeysPreview keys={keys} />}
      incomplete={isUnanswered(keys)}
      onConfirm={send}
      onClose={() => (answers.length > 0 ? report() : props.onClose())}
    >
      <Show when={deletedSoFar() > 0}>
        <p class="muted numeric" role="status">
          {formatNumber(deletedSoFar())} of {users()} deleted so far.
        </p>
      </Show>
    </ConfirmDialog>
  );
}
