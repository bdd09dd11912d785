import type { JSX } from "@solidjs/web";
import { KeyRound, Plus, Trash } from "lucide";
import { createSignal, Show } from "solid-js";
import type { ApiKey, KeyList, RevokedKeys } from "../../../../worker/contract/access/keys.ts";
import { api } from "../../../api/client.ts";
import { can } from "../../../api/session.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { counted, type Noun } from "../../../ui/format.ts";
import { MenuItem } from "../../../ui/menu.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { toast } from "../../../ui/toast.tsx";
import { permissionWords } from "../labels.ts";
import { RowMenu, TimeOrNever } from "../row-parts.tsx";
import { NewKeyDialog } from "./new-key-dialog.tsx";

const KEY: Noun = ["key", "keys"];

const isExpired = ({ expires_at }: ApiKey) => expires_at !== null && Date.parse(expires_at) <= Date.now();
const scopeSummary = ({ scopes }: ApiKey) =>
  scopes.length === 1
    ? permissionWords(scopes).slice(0, -1)
    : counted(scopes.length, ["permission", "permissions"]);

const COLUMNS: Column<ApiKey>[] = [
  {
    header: "Name",
    wrap: true,
    cell: (key) => (
      <span class="cluster">
        <span class="row-name">{key().name}</span>
        {isExpired(key()) && <Badge tone="warning">Expired</Badge>}
      </span>
    ),
  },
  { header: "Key", from: "wide", cell: (key) => <code class="muted">{key().prefix}…</code> },
  { header: "User", from: "medium", cell: (key) => key().username },
  { header: "Permissions", wrap: true, from: "medium", cell: (key) => scopeSummary(key()) },
  { header: "Last used", cell: (key) => <TimeOrNever at={key().last_used_at} /> },
  { header: "Expires", from: "wide", cell: (key) => <TimeOrNever at={key().expires_at} /> },
];

function KeyDetail(props: { apiKey: ApiKey }): JSX.Element {
  return (
    <>
      <Facts>
        <Fact label="Starts with">
          <code>{props.apiKey.prefix}</code>
        </Fact>
        <Fact label="Acts as">{props.apiKey.username}</Fact>
        <Fact label="Created">
          <RelativeTime at={props.apiKey.created_at} />
          {props.apiKey.parent_key_id && ", with another key"}
        </Fact>
        <Fact label="Expires">
          <TimeOrNever at={props.apiKey.expires_at} />
        </Fact>
      </Facts>
      <p>{permissionWords(props.apiKey.scopes)}</p>
    </>
  );
}

export default function KeysTab(): JSX.Element {
  const [creating, setCreating] = createSignal(false);
  const [revoking, setRevoking] = createSignal<ApiKey>();
  const list = createPagedList({
    path: () => "/admin/keys",
    rows: (answer: KeyList) => answer.keys,
    id: (key) => key.id,
  });

  async function revoke(key: ApiKey) {
    const { revoked } = await api.delete<RevokedKeys>(`/admin/keys/${key.id}`);
    toast(`Revoked ${counted(revoked, KEY)}`);
    list.remove([key.id], revoked);
    setRevoking(undefined);
  }

  const actions: Column<ApiKey> = {
    header: "Actions",
    align: "end",
    cell: (key) => (
      <RowMenu name={key().name}>
        <MenuItem danger icon={Trash} onSelect={() => setRevoking(key())}>
          Revoke
        </MenuItem>
      </RowMenu>
    ),
  };

  return (
    <Card
      flush
      title={can("project_manage") ? "API keys" : "Your API keys"}
      description="A key works in this project only, and can do no more than its user."
      actions={
        <Button variant="primary" icon={Plus} onClick={() => setCreating(true)}>
          New key
        </Button>
      }
    >
      <ListView
        label="API keys"
        noun={KEY}
        list={list}
        columns={[...COLUMNS, actions]}
        detail={(key) => <KeyDetail apiKey={key()} />}
        empty={
          <EmptyState icon={KeyRound} title="No API keys yet">
            Create one for each script or app, with only the permissions that it needs.
          </EmptyState>
        }
      />
      <Show when={creating()}>
        <NewKeyDialog onCreated={list.reload} onClose={() => setCreating(false)} />
      </Show>
      <Show when={revoking()} keyed>
        {(key) => (
          <ConfirmDialog
            title={`Revoke “${key.name}”?`}
            warning="This cannot be undone. The key stops working at once, and so does every key that was made with it."
            confirmLabel="Revoke key"
            onConfirm={() => revoke(key)}
            onClose={() => setRevoking(undefined)}
          />
        )}
      </Show>
    </Card>
  );
}
