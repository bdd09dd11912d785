import type { JSX } from "@solidjs/web";
import { ListChecks, Plus, Power, Trash, Webhook as WebhookIcon } from "lucide";
import { createSignal, For, Show } from "solid-js";
import type { Webhook, WebhookList } from "../../../../worker/contract/activity/webhooks.ts";
import { api } from "../../../api/client.ts";
import { ConfirmDialog } from "../../../bulk/confirm-dialog.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card } from "../../../ui/card.tsx";
import { counted } from "../../../ui/format.ts";
import { MenuItem } from "../../../ui/menu.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { createTask } from "../../../ui/task.ts";
import { RowMenu } from "../../access/row-parts.tsx";
import { DeliveriesCard } from "./deliveries-card.tsx";
import { EventsDialog, FORMAT_LABELS, NewWebhookDialog } from "./webhook-dialogs.tsx";

function stateBadge({ gone, enabled, last_error }: Webhook): JSX.Element {
  if (gone) return <Badge tone="warning">Off: answered 410</Badge>;
  if (!enabled) return <Badge>Off</Badge>;
  return last_error ? <Badge tone="warning">Failing</Badge> : <Badge tone="success">On</Badge>;
}

const eventCount = ({ events }: Webhook) => (events ? counted(events.length, ["event", "events"]) : "All");

const COLUMNS: Column<Webhook>[] = [
  { header: "URL", wrap: true, cell: (hook) => <span class="row-name">{hook().url}</span> },
  { header: "State", cell: (hook) => <>{stateBadge(hook())}</> },
  { header: "Format", from: "medium", cell: (hook) => FORMAT_LABELS[hook().format] },
  { header: "Events", from: "medium", cell: (hook) => eventCount(hook()) },
  { header: "Added by", from: "wide", cell: (hook) => hook().created_by },
];

export default function WebhooksTab(): JSX.Element {
  const [creating, setCreating] = createSignal(false);
  const [editing, setEditing] = createSignal<Webhook>();
  const [removing, setRemoving] = createSignal<Webhook>();
  const list = createPagedList({
    path: () => "/admin/webhooks",
    rows: (answer: WebhookList) => answer.webhooks,
    id: (hook) => hook.id,
    pollMs: () => 30_000,
  });
  const toggle = createTask(({ id, enabled }: Webhook) =>
    api.patch(`/admin/webhooks/${id}`, { enabled: !enabled }).then(list.reload),
  );

  async function remove({ id }: Webhook) {
    await api.delete(`/admin/webhooks/${id}`);
    list.remove([id], 1);
    setRemoving(undefined);
  }

  const actions: Column<Webhook> = {
    header: "Actions",
    align: "end",
    cell: (hook) => (
      <RowMenu name={hook().url}>
        <MenuItem icon={ListChecks} onSelect={() => setEditing(hook())}>
          Choose events
        </MenuItem>
        <MenuItem icon={Power} onSelect={() => toggle.run(hook())}>
          {hook().enabled ? "Switch off" : "Switch on"}
        </MenuItem>
        <MenuItem danger icon={Trash} onSelect={() => setRemoving(hook())}>
          Remove
        </MenuItem>
      </RowMenu>
    ),
  };

  return (
    <div class="stack">
      <Card
        flush
        title="Webhooks"
        description="Send this project's audit events to Slack or to a script of your own."
        actions={
          <Button variant="primary" icon={Plus} onClick={() => setCreating(true)}>
            New webhook
          </Button>
        }
      >
        <ListView
          label="Webhooks"
          noun={["webhook", "webhooks"]}
          list={list}
          columns={[...COLUMNS, actions]}
          empty={
            <EmptyState icon={WebhookIcon} title="No webhooks yet">
              Add one to hear at once of approval requests, deletes, stopped rules and failed purges.
            </EmptyState>
          }
        />
      </Card>
      <For each={list.rows()} keyed={(hook) => hook.id}>
        {(hook) => <DeliveriesCard hook={hook()} />}
      </For>
      <Show when={creating()}>
        <NewWebhookDialog onSaved={list.reload} onClose={() => setCreating(false)} />
      </Show>
      <Show when={editing()} keyed>
        {(hook) => <EventsDialog hook={hook} onSaved={list.reload} onClose={() => setEditing(undefined)} />}
      </Show>
      <Show when={removing()} keyed>
        {(hook) => (
          <ConfirmDialog
            title="Remove this webhook?"
            description={hook.url}
            warning="It is told who removed it, and gets no events after that. Its list of deliveries goes too."
            confirmLabel="Remove webhook"
            onConfirm={() => remove(hook)}
            onClose={() => setRemoving(undefined)}
          />
        )}
      </Show>
    </div>
  );
}
