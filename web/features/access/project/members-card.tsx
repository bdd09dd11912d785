import type { JSX } from "@solidjs/web";
import { Pencil, Plus, Send, UserMinus, Users } from "lucide";
import { createSignal, Show } from "solid-js";
import type { AffectedKeys } from "../../../../worker/contract/access/keys.ts";
import type { Member, MemberList } from "../../../../worker/contract/access/projects.ts";
import { isSelf, missingScope } from "../../../api/session.ts";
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
import { ChangeRoleDialog, NewMemberDialog, RemoveMemberDialog } from "./member-dialogs.tsx";

export function MembersCard(props: { onChanged: (keys?: AffectedKeys) => void }): JSX.Element {
  const [dialog, setDialog] = createSignal<{ add?: "add" | "invite"; edit?: Member; remove?: Member }>({});
  const close = () => setDialog({});
  const list = createPagedList({
    path: () => "/admin/members",
    rows: (answer: MemberList) => answer.members,
    id: (member) => String(member.user_id),
  });

  function done(keys?: AffectedKeys) {
    props.onChanged(keys);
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
            onSelect={() => setDialog({ edit: member() })}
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
        <>
          <Button
            icon={Plus}
            disabledReason={missingScope("project_manage")}
            onClick={() => setDialog({ add: "add" })}
          >
            Add member
          </Button>
          <Button
            variant="primary"
            icon={Send}
            disabledReason={missingScope("project_manage")}
            onClick={() => setDialog({ add: "invite" })}
          >
            Invite a colleague
          </Button>
        </>
      }
    >
      <ListView
        label="Members"
        noun={["member", "members"]}
        list={list}
        columns={columns}
        empty={<EmptyState icon={Users} title="No members yet" />}
      />
      <Show when={dialog().add} keyed>
        {(way) => <NewMemberDialog way={way} onDone={done} onClose={close} />}
      </Show>
      <Show when={dialog().edit} keyed>
        {(member) => <ChangeRoleDialog member={member} onDone={done} onClose={close} />}
      </Show>
      <Show when={dialog().remove} keyed>
        {(member) => <RemoveMemberDialog member={member} onDone={done} onClose={close} />}
      </Show>
    </Card>
  );
}
