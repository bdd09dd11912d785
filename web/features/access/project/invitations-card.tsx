import type { JSX } from "@solidjs/web";
import { Link2Off } from "lucide";
import { Show } from "solid-js";
import type { Invitation } from "../../../../worker/contract/access/invitations.ts";
import { api } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { type Column, Table } from "../../../table/table.tsx";
import { ErrorCallout } from "../../../ui/callout.tsx";
import { Card } from "../../../ui/card.tsx";
import { MenuItem } from "../../../ui/menu.tsx";
import { createTask } from "../../../ui/task.ts";
import { RelativeTime } from "../../../ui/time.tsx";
import { toast } from "../../../ui/toast.tsx";
import { PROJECT_ROLE_LABELS } from "../labels.ts";
import { RowMenu } from "../row-parts.tsx";

/** Shows nothing while no invitation is open. */
export function InvitationsCard(): JSX.Element {
  const open = createQuery<{ invitations: Invitation[] }>(() => "/admin/invitations");
  const revoke = createTask(async ({ id, username }: Invitation) => {
    await api.delete(`/admin/invitations/${id}`).finally(open.reload);
    toast(`Revoked the invitation of ${username}`);
  });
  const columns: Column<Invitation>[] = [
    { header: "Username", wrap: true, cell: (row) => <span class="row-name">{row().username}</span> },
    { header: "Role", cell: (row) => PROJECT_ROLE_LABELS[row().role] },
    { header: "Invited by", from: "medium", cell: (row) => row().invited_by },
    { header: "Expires", from: "medium", cell: (row) => <RelativeTime at={row().expires_at} /> },
    {
      header: "Actions",
      align: "end",
      cell: (row) => (
        <RowMenu name={row().username}>
          <MenuItem danger icon={Link2Off} onSelect={() => revoke.run(row())}>
            Revoke
          </MenuItem>
        </RowMenu>
      ),
    },
  ];
  return (
    <>
      <ErrorCallout error={open.error()} />
      <Show when={open.data()?.invitations.length}>
        <Card flush title="Invitations" description="To replace a lost link, invite the same name again.">
          <Table
            label="Invitations"
            columns={columns}
            rows={open.data()?.invitations ?? []}
            id={({ id }) => id}
          />
        </Card>
      </Show>
    </>
  );
}
