import { useNavigate } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { createSignal } from "solid-js";
import type { Project } from "../../worker/contract/access/projects.ts";
import { refreshSession } from "../api/auth.ts";
import { api } from "../api/client.ts";
import { chooseProject } from "../api/session.ts";
import { TextField } from "../ui/field.tsx";
import { FormDialog } from "../ui/form-dialog.tsx";
import { href } from "../ui/links.ts";

export default function NewProjectDialog(props: { onClose: () => void }): JSX.Element {
  const navigate = useNavigate();
  const [name, setName] = createSignal("");
  let created: Project | undefined;

  async function create() {
    // If only the refresh failed, trying again must not make a second project.
    created ??= await api.post<Project>("/api/projects", { name: name() });
    await refreshSession();
    chooseProject(created.id);
    navigate(href("/"));
    props.onClose();
  }

  return (
    <FormDialog
      title="New project"
      description="A project has its own devices, members and API keys. You will be its owner."
      submitLabel="Create project"
      incomplete={name().trim() === ""}
      onSubmit={create}
      onClose={props.onClose}
    >
      <TextField label="Name" placeholder="Warehouse scanners" value={name()} onChange={setName} />
    </FormDialog>
  );
}
