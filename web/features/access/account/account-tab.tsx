import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import { SCOPE_LABELS, SCOPES, type Scope } from "../../../../worker/contract/scopes.ts";
import { signOut } from "../../../api/auth.ts";
import { can, project, session } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { type Column, Table } from "../../../table/table.tsx";
import { StatusDot } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { PROJECT_ROLE_LABELS, USER_ROLE_LABELS } from "../labels.ts";
import { ChangePasswordDialog } from "./change-password-dialog.tsx";

const COLUMNS: Column<Scope>[] = [
  { header: "Permission", wrap: true, cell: (scope) => SCOPE_LABELS[scope()] },
  {
    header: "You",
    cell: (scope) =>
      can(scope()) ? <StatusDot tone="success">Allowed</StatusDot> : <StatusDot>Not allowed</StatusDot>,
  },
];

export default function AccountTab(): JSX.Element {
  const [dialog, setDialog] = createSignal<"password" | "sign-out">();
  const close = () => setDialog(undefined);
  const ways = () => {
    const { sso, password } = session()?.sign_in ?? {};
    if (sso) return password ? "Single sign-on or a password" : "Single sign-on";
    return password ? "A password" : "A recovery password";
  };
  const projectRole = () => {
    const role = project()?.role;
    return role ? PROJECT_ROLE_LABELS[role] : "Not a member";
  };
  return (
    <>
      <Card
        title="Your account"
        actions={
          <>
            <Show when={session()?.sign_in.password}>
              <Button onClick={() => setDialog("password")}>Change password</Button>
            </Show>
            <Button onClick={() => setDialog("sign-out")}>Sign out everywhere</Button>
          </>
        }
      >
        <Facts>
          <Fact label="Username">{session()?.user.username}</Fact>
          <Fact label="Signs in with">{ways()}</Fact>
          <Fact label="Account role">{USER_ROLE_LABELS[session()?.user.role ?? "USER"]}</Fact>
          <Fact label="Project">{project()?.name}</Fact>
          <Fact label="Project role">{projectRole()}</Fact>
        </Facts>
      </Card>
      <Card title="Permissions in this project" flush>
        <Table label="Permissions" columns={COLUMNS} rows={SCOPES} id={String} />
      </Card>
      <Show when={dialog() === "password"}>
        <ChangePasswordDialog onClose={close} />
      </Show>
      <Show when={dialog() === "sign-out"}>
        <ConfirmDialog
          harmless
          title="Sign out everywhere?"
          description="Every login of yours ends, this one included. Your API keys keep working."
          confirmLabel="Sign out everywhere"
          onConfirm={() => signOut("everywhere")}
          onClose={close}
        />
      </Show>
    </>
  );
}
