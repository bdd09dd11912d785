import { KeyRound, Link2, Link2Off, Pencil, Trash, UserCheck, UserX } from "lucide";
import type { User } from "../../../../worker/contract/access/users.ts";
import { isSelf } from "../../../api/session.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge, StatusDot } from "../../../ui/badge.tsx";
import { MenuItem, MenuSeparator } from "../../../ui/menu.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { USER_ROLE_LABELS } from "../labels.ts";
import { RowMenu, TimeOrNever, UserName } from "../row-parts.tsx";
import { whyUndeletable } from "./user-selection.ts";

export type UserAction = "edit" | "reset" | "link" | "deactivate" | "reactivate" | "delete";

export function userColumns(
  act: (action: UserAction, user: User) => void,
  revokeLink: (user: User) => void,
): Column<User>[] {
  return [
    {
      header: "Username",
      sort: "username",
      wrap: true,
      cell: (user) => (
        <UserName user={user()}>
          {user().is_protected && <Badge>Protected</Badge>}
          {user().is_service_account && <Badge>Service account</Badge>}
          {user().has_sso && <Badge>Single sign-on</Badge>}
          {user().has_sign_in_link && <Badge tone="accent">Link open</Badge>}
        </UserName>
      ),
    },
    { header: "Role", from: "medium", cell: (user) => USER_ROLE_LABELS[user().role] },
    {
      header: "Status",
      cell: (user) =>
        user().is_active ? <StatusDot tone="success">Active</StatusDot> : <StatusDot>Deactivated</StatusDot>,
    },
    {
      header: "Last sign-in",
      sort: "-last_login",
      from: "medium",
      cell: (user) => <TimeOrNever at={user().last_login_at} />,
    },
    {
      header: "Created",
      sort: "-created",
      from: "wide",
      cell: (user) => <RelativeTime at={user().created_at} />,
    },
    {
      header: "Actions",
      align: "end",
      cell: (user) => (
        <RowMenu name={user().username}>
          <MenuItem icon={Pencil} onSelect={() => act("edit", user())}>
            Edit
          </MenuItem>
          <MenuItem
            icon={KeyRound}
            disabledReason={isSelf(user()) ? "Change your own under Account." : undefined}
            onSelect={() => act("reset", user())}
          >
            Reset password
          </MenuItem>
          <MenuItem
            icon={Link2}
            disabledReason={isSelf(user()) ? "Ask another admin." : undefined}
            onSelect={() => act("link", user())}
          >
            New sign-in link
          </MenuItem>
          {user().has_sign_in_link && (
            <MenuItem icon={Link2Off} onSelect={() => revokeLink(user())}>
              Revoke sign-in link
            </MenuItem>
          )}
          <MenuItem
            icon={user().is_active ? UserX : UserCheck}
            disabledReason={isSelf(user()) ? "Ask another admin." : undefined}
            onSelect={() => act(user().is_active ? "deactivate" : "reactivate", user())}
          >
            {user().is_active ? "Deactivate" : "Reactivate"}
          </MenuItem>
          <MenuSeparator />
          <MenuItem
            danger
            icon={Trash}
            disabledReason={whyUndeletable(user())}
            onSelect={() => act("delete", user())}
          >
            Delete
          </MenuItem>
        </RowMenu>
      ),
    },
  ];
}
