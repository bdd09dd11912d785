import { useNavigate, useParams } from "@solidjs/router";
import type { JSX } from "@solidjs/web";
import { createSignal, Show } from "solid-js";
import { MAX_NAME_CHARS } from "../../../worker/contract/limits.ts";
import type { Policy } from "../../../worker/contract/policies/policies.ts";
import { api } from "../../api/client.ts";
import { Button, LinkButton } from "../../ui/button.tsx";
import { ErrorCallout } from "../../ui/callout.tsx";
import { Card } from "../../ui/card.tsx";
import { TextArea, TextField } from "../../ui/field.tsx";
import { parseJsonObject } from "../../ui/json.ts";
import { href } from "../../ui/links.ts";
import { Page } from "../../ui/page.tsx";
import { createTask } from "../../ui/task.ts";
import { toast } from "../../ui/toast.tsx";
import { AssignmentEditor } from "./assignments.tsx";
import { POLICIES, PolicyRecord } from "./policy-record.tsx";

function Editor(props: { policy?: Policy }): JSX.Element {
  const navigate = useNavigate();
  const [name, setName] = createSignal(() => props.policy?.name ?? "");
  const [type, setType] = createSignal(() => props.policy?.type ?? "");
  const [text, setText] = createSignal(() =>
    props.policy ? JSON.stringify(props.policy.settings, null, 2) : "",
  );
  const [filters, setFilters] = createSignal(
    () => props.policy?.assignments.flatMap(({ filter }) => (filter ? [filter] : [])) ?? [],
  );
  const settings = () => parseJsonObject(text());
  const parent = () =>
    props.policy ? { label: props.policy.name, href: href(`/policies/${props.policy.id}`) } : POLICIES;

  async function send() {
    const { policy } = props;
    const body = {
      name: name(),
      type: type(),
      settings: settings().value,
      assignments: filters().map((filter) => ({ filter })),
    };
    const saved = policy
      ? await api.put<Policy>(`/admin/policies/${policy.id}`, { ...body, expected_version: policy.version })
      : await api.post<Policy>("/admin/policies", body);
    toast(saved.version === policy?.version ? "Nothing had changed" : `Saved version ${saved.version}`);
    navigate(href(`/policies/${saved.id}`), { replace: true });
  }
  const save = createTask(send, { inline: true });

  return (
    <Page
      title={props.policy ? "Edit policy" : "New policy"}
      parent={parent()}
      description={
        props.policy && `Saving makes a new version. Version ${props.policy.version} stays as it is.`
      }
    >
      <Card title="Document">
        <div class="field-pair">
          <TextField
            label="Name"
            placeholder="Warehouse Wi-Fi"
            hint="As people will find it."
            maxlength={MAX_NAME_CHARS}
            value={name()}
            onChange={setName}
          />
          <TextField
            label="Type"
            placeholder="wifi"
            hint="Tells an agent how to read the settings."
            maxlength={MAX_NAME_CHARS}
            value={type()}
            onChange={setType}
          />
        </div>
        <TextArea
          code
          label="Settings"
          rows={14}
          placeholder={'{\n  "ssid": "warehouse"\n}'}
          hint="A JSON object. Devices get it as it is, and every member of the project can read it."
          error={settings().error}
          value={text()}
          onChange={setText}
        />
      </Card>
      <Card title="Assignments" description="A device gets the policy if any of these filters matches it.">
        <AssignmentEditor filters={filters()} onChange={setFilters} />
      </Card>
      <ErrorCallout error={save.error()} />
      <div class="cluster">
        <Button
          variant="primary"
          disabled={!name().trim() || !type().trim() || !settings().value}
          pending={save.pending()}
          onClick={save.run}
        >
          Save policy
        </Button>
        <LinkButton href={parent().href}>Cancel</LinkButton>
      </div>
    </Page>
  );
}

export default function EditorPage(): JSX.Element {
  const params = useParams();
  return (
    <Show when={params.id} fallback={<Editor />}>
      <PolicyRecord>{(policy) => <Editor policy={policy()} />}</PolicyRecord>
    </Show>
  );
}
