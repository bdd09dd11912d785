import type { JSX } from "@solidjs/web";
import { Pencil, Plus, UserMinus, Users } from "lucide";
import { createSignal, Show } from "solid-js";
import type { Member, MemberList } from "../../../../worker/contract/access/projects.ts";
import { api } from "../../../api/client.ts";
import { isSelf, missingScope } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card } from "../../../ui/card.tsx";
import { MenuItem } from "../../../ui/menu.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { PROJECT_ROLE_LABELS } from "../labels.ts";
import { RowMenu, UserName } from "../row-parts.tsx";
import { MemberDialog } from "./member-dialog.tsx";

export function MembersCard(): JSX.Element {
  const [dialog, setDialog] = createSignal<{ edit?: { member?: Member }; remove?: Member }>({});
  const close = () => setDialog({});
  const list = createPagedList({
    path: () => "/admin/members",
    rows: (answer: MemberList) => answer.members,
    id: (member) => String(member.user_id),
  });

  function done() {
    list.reload();
    close();
  }

  const columns: Column<Member>[] = [
    {
      header: "Username",
      wrap: true,
      cell: (member) => (
        <UserName user={member()}>{!member().is_active && <Badge>Deactivated</Badge>}</UserName>
      ),
    },
    { header: "Role", cell: (member) => PROJECT_ROLE_LABELS[member().role] },
    {
      header: "Actions",
      align: "end",
      cell: (member) => (
        <RowMenu name={member().username}>
          <MenuItem
            icon={Pencil}
            disabledReason={missingScope("project_manage")}
            onSelect={() => setDialog({ edit: { member: member() } })}
          >
            Change role
          </MenuItem>
          <MenuItem
            danger
            icon={UserMinus}
            disabledReason={isSelf(member()) ? "Use Leave project." : missingScope("project_manage")}
            onSelect={() => setDialog({ remove: member() })}
          >
            Remove
          </MenuItem>
        </RowMenu>
      ),
    },
  ];

  return (
    <Card
      flush
      title="Members"
      description="Software admins can enter every project without being members."
      actions={
        <Button
          variant="primary"
          icon={Plus}
          disabledReason={missingScope("project_manage")}
          onClick={() => setDialog({ edit: {} })}
        >
          Add member
        </Button>
      }
    >
      <ListView
        label="Members"
        noun={["member", "members"]}
        list={list}
        columns={columns}
        empty={<EmptyState icon={Users} title="No members yet" />}
      />
      <Show when={dialog().edit} keyed>
        {({ member }) => <MemberDialog member={member} onDone={done} onClose={close} />}
      </Show>
      <Show when={dialog().remove} keyed>
        {(member) => (
          <ConfirmDialog
            title={`Remove ${member.username} from the project?`}
            description="They lose their role at once, and the API keys that rest on it. Their account stays."
            confirmLabel="Remove member"
            onConfirm={() => api.delete(`/admin/members/${member.user_id}`).then(done)}
            onClose={close}
          />
        )}
      </Show>
    </Card>
  );
}
