import type { JSX } from "@solidjs/web";
import { Plus, Trash, Users } from "lucide";
import { createSignal, Show } from "solid-js";
import type { AffectedKeys } from "../../../../worker/contract/access/keys.ts";
import type { User, UserList } from "../../../../worker/contract/access/users.ts";
import type { UserStatus } from "../../../../worker/contract/access/values.ts";
import { api } from "../../../api/client.ts";
import { BulkBar } from "../../../bulk/bulk-bar.tsx";
import { SelectionConfirm } from "../../../bulk/selection-confirm.tsx";
import { FilterBar, SearchFilter, SelectFilter } from "../../../table/filter-bar.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import { createSelection } from "../../../table/selection.ts";
import { createUrlFilters, createUrlSort } from "../../../table/url-filters.ts";
import { Button } from "../../../ui/button.tsx";
import { optionsOf } from "../../../ui/field.tsx";
import { counted } from "../../../ui/format.ts";
import { EmptyState } from "../../../ui/states.tsx";
import { createTask } from "../../../ui/task.ts";
import { toast } from "../../../ui/toast.tsx";
import { AffectedKeysCallout } from "../affected-keys.tsx";
import { USER, USER_ROLE_LABELS } from "../labels.ts";
import { ActivationDialog, SignInLinkDialog, signInLinkOf } from "./access-dialogs.tsx";
import { DeleteUsersDialog } from "./delete-users-dialog.tsx";
import { type UserAction, userColumns } from "./user-columns.tsx";
import { ResetPasswordDialog, UserDialog } from "./user-dialogs.tsx";
import { createUserSnapshots, USERS_PATH, whyUndeletable } from "./user-selection.ts";
import "./users-tab.css";

const STATUS_LABELS: Record<UserStatus, string> = { active: "Active", deactivated: "Deactivated" };

type OpenDialog = Partial<Record<UserAction, User>> & { create?: true; deleteSelected?: true };

export default function UsersTab(): JSX.Element {
  const [dialog, setDialog] = createSignal<OpenDialog>({});
  const close = () => setDialog({});
  const [deletableCount, setDeletableCount] = createSignal<number>();
  const [stopped, setStopped] = createSignal<AffectedKeys>();
  const filters = createUrlFilters(["query", "role", "status"]);
  const list = createPagedList({
    path: () => USERS_PATH,
    rows(answer: UserList) {
      setDeletableCount(answer.deletable_count);
      return answer.users;
    },
    id: (user) => String(user.user_id),
    filters,
    sorting: createUrlSort("username"),
  });
  const snapshots = createUserSnapshots(filters.values);
  const selection = createSelection({
    // "Select all N matching" must not count users who cannot be ticked.
    list: { ...list, total: deletableCount },
    label: (user) => user.username,
    refuse: whyUndeletable,
    snapshots,
  });

  // A changed user may no longer match or be deletable, and must not stay selected out of sight.
  function onChanged(keys?: AffectedKeys) {
    setStopped(keys);
    selection.clear();
    list.reload();
    close();
  }

  const revokeLink = createTask(async (user: User) => {
    await api.delete(signInLinkOf(user)).finally(list.reload);
    toast(`Revoked the sign-in link of ${user.username}`);
  });

  function onDeleted(ids: number[], keys: AffectedKeys) {
    setStopped(keys);
    const gone = new Set(ids);
    list.remove(
      list
        .rows()
        ?.filter((user) => gone.has(user.user_id))
        .map(list.id) ?? [],
      ids.length,
    );
    selection.clear();
    close();
  }

  return (
    <>
      <AffectedKeysCallout done keys={stopped()} />
      <div class="users-toolbar">
        <FilterBar filters={filters}>
          <SearchFilter filters={filters} name="query" label="Search users" />
          <SelectFilter filters={filters} name="role" label="Role" options={optionsOf(USER_ROLE_LABELS)} />
          <SelectFilter filters={filters} name="status" label="Status" options={optionsOf(STATUS_LABELS)} />
        </FilterBar>
        <Button variant="primary" icon={Plus} onClick={() => setDialog({ create: true })}>
          New user
        </Button>
      </div>
      <BulkBar selection={selection} noun={USER}>
        <Button variant="danger" icon={Trash} onClick={() => setDialog({ deleteSelected: true })}>
          Delete {counted(selection.count(), USER)}
        </Button>
      </BulkBar>
      <ListView
        label="Users"
        noun={USER}
        list={list}
        columns={userColumns((action, user) => setDialog({ [action]: user }), revokeLink.run)}
        selection={selection}
        empty={<EmptyState icon={Users} title="No users yet" />}
      />
      <Show when={dialog().create || dialog().edit}>
        <UserDialog user={dialog().edit} onDone={onChanged} onClose={close} />
      </Show>
      <Show when={dialog().reset} keyed>
        {(user) => <ResetPasswordDialog user={user} onDone={onChanged} onClose={close} />}
      </Show>
      <Show when={dialog().deactivate ?? dialog().reactivate} keyed>
        {(user) => <ActivationDialog user={user} onDone={onChanged} onClose={close} />}
      </Show>
      <Show when={dialog().link} keyed>
        {(user) => <SignInLinkDialog user={user} onDone={onChanged} onClose={close} />}
      </Show>
      <Show when={dialog().delete} keyed>
        {(user) => (
          <DeleteUsersDialog
            ids={[user.user_id]}
            samples={[user.username]}
            onDeleted={onDeleted}
            onClose={close}
          />
        )}
      </Show>
      <Show when={dialog().deleteSelected}>
        <SelectionConfirm selection={selection} onClose={close}>
          {(target) => (
            <DeleteUsersDialog
              ids={snapshots.idsOf(target)}
              samples={target.samples}
              onDeleted={onDeleted}
              onClose={close}
            />
          )}
        </SelectionConfirm>
      </Show>
    </>
  );
}
