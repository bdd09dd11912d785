import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import type { AffectedKeys } from "../../../../worker/contract/access/keys.ts";
import { refreshSession } from "../../../api/auth.ts";
import { api } from "../../../api/client.ts";
import { can, missingScope, project, session } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { CopyableId } from "../../../ui/code.tsx";
import { TextField } from "../../../ui/field.tsx";
import { FormDialog } from "../../../ui/form-dialog.tsx";
import { toast } from "../../../ui/toast.tsx";
import { AffectedKeysCallout, isUnanswered, KeysPreview, keysOfMember } from "../affected-keys.tsx";
import { keysStopped } from "../audit-events.ts";
import { InvitationsCard } from "./invitations-card.tsx";
import { MembersCard } from "./members-card.tsx";

function RenameDialog(props: { onClose: () => void }): JSX.Element {
  const [name, setName] = createSignal(() => project()?.name ?? "");

  async function rename() {
    await api.patch(`/api/projects/${project()?.id}`, { name: name() });
    await refreshSession();
    props.onClose();
  }

  return (
    <FormDialog
      title="Rename the project"
      submitLabel="Rename"
      incomplete={name().trim() === ""}
      onSubmit={rename}
      onClose={props.onClose}
    >
      <TextField label="Name" value={name()} onChange={setName} />
    </FormDialog>
  );
}

function LeaveDialog(props: { onClose: () => void }): JSX.Element {
  const keys = keysOfMember(() => session()?.user.user_id);

  async function leave() {
    const stopped = await api.post<AffectedKeys>(`/api/projects/${project()?.id}/leave`);
    // Not a callout, as this page goes with the project.
    if (stopped.affected_keys) toast(`Left the project${keysStopped(stopped)}`);
    await refreshSession();
    props.onClose();
  }

  return (
    <ConfirmDialog
      title={`Leave ${project()?.name}?`}
      description="You lose your role in it. An owner or an admin can add you again."
      confirmLabel="Leave project"
      lead={<KeysPreview keys={keys} />}
      incomplete={isUnanswered(keys)}
      onConfirm={leave}
      onClose={props.onClose}
    />
  );
}

export default function ProjectTab(): JSX.Element {
  const [dialog, setDialog] = createSignal<"rename" | "leave">();
  const close = () => setDialog(undefined);
  // A new object for each change of members, which may also have made or ended invitations.
  const [change, setChange] = createSignal<{ keys?: AffectedKeys }>({});

  return (
    <>
      <Card
        title="Project"
        actions={
          <>
            <Button disabledReason={missingScope("project_manage")} onClick={() => setDialog("rename")}>
              Rename
            </Button>
            <Show when={project()?.role}>
              <Button onClick={() => setDialog("leave")}>Leave project</Button>
            </Show>
          </>
        }
      >
        <Facts>
          <Fact label="Name">{project()?.name}</Fact>
          <Fact label="Project ID" wide>
            <CopyableId text={project()?.id ?? ""} label="project ID" />
          </Fact>
        </Facts>
      </Card>
      <AffectedKeysCallout done keys={change().keys} />
      {/* An admin who leaves still sees the project, and must see the list without them. */}
      <Show when={project()?.role ?? "none"} keyed>
        {(_role) => <MembersCard onChanged={(keys) => setChange({ keys })} />}
      </Show>
      <Show when={can("project_manage") && change()} keyed>
        {(_change) => <InvitationsCard />}
      </Show>
      <Show when={dialog() === "rename"}>
        <RenameDialog onClose={close} />
      </Show>
      <Show when={dialog() === "leave"}>
        <LeaveDialog onClose={close} />
      </Show>
    </>
  );
}
