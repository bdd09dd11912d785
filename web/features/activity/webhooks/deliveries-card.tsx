import type { JSX } from "@solidjs/web";
import { Send } from "lucide";
import { Show } from "solid-js";
import { DELIVERY_KEPT_DAYS } from "../../../../worker/contract/activity/webhook-values.ts";
import type { Delivery, DeliveryList, Webhook } from "../../../../worker/contract/activity/webhooks.ts";
import { api } from "../../../api/client.ts";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card } from "../../../ui/card.tsx";
import { formatTime, humanize } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { EmptyState } from "../../../ui/states.tsx";
import { createTask } from "../../../ui/task.ts";
import { RelativeTime } from "../../../ui/time.tsx";
import { eventLabel } from "./event-choice.tsx";

const SOON_MS = 60_000;
const TONES = { pending: "accent", delivered: "success", failed: "warning" } as const;

const isDueSoon = ({ next_attempt_at }: Delivery) =>
  next_attempt_at !== null && Date.parse(next_attempt_at) < Date.now() + SOON_MS;

function result({ error, response_status, next_attempt_at, attempts }: Delivery): string {
  if (!error) return response_status ? `Answered ${response_status}` : "";
  return next_attempt_at && attempts > 0 ? `${error}. Next attempt: ${formatTime(next_attempt_at)}` : error;
}

const COLUMNS: Column<Delivery>[] = [
  { header: "When", from: "medium", cell: (row) => <RelativeTime at={row().created_at} /> },
  {
    header: "Event",
    wrap: true,
    cell: (row) => <a href={href("/audit", { id: row().audit_id })}>{eventLabel(row().event)}</a>,
  },
  { header: "Status", cell: (row) => <Badge tone={TONES[row().status]}>{humanize(row().status)}</Badge> },
  { header: "Attempts", from: "wide", align: "end", cell: (row) => row().attempts },
  { header: "Last attempt", from: "medium", wrap: true, cell: (row) => result(row()) },
];

export function DeliveriesCard(props: { hook: Webhook }): JSX.Element {
  const path = () => `/admin/webhooks/${props.hook.id}`;
  const list = createPagedList({
    path: () => `${path()}/deliveries`,
    rows: (answer: DeliveryList) => answer.deliveries,
    id: (row) => row.id,
    embeddedSize: 10,
    pollMs: (rows) => (rows.some(isDueSoon) ? 2000 : SOON_MS),
  });
  const send = createTask((action: string) => api.post(`${path()}/${action}`).then(list.reload));
  const whyOff = () => (props.hook.enabled ? undefined : "Switch the webhook on first.");

  const actions: Column<Delivery> = {
    header: "Actions",
    align: "end",
    cell: (row) => (
      <Show when={row().status !== "pending" || row().attempts > 0}>
        <Button disabledReason={whyOff()} onClick={() => send.run(`deliveries/${row().id}/resend`)}>
          Send again
        </Button>
      </Show>
    ),
  };

  return (
    <Card
      flush
      title={`Deliveries to ${props.hook.url}`}
      description={`Kept for ${DELIVERY_KEPT_DAYS} days.`}
      actions={
        <Button icon={Send} disabledReason={whyOff()} onClick={() => send.run("test")}>
          Send a test
        </Button>
      }
    >
      <ListView
        label={`Deliveries to ${props.hook.url}`}
        noun={["delivery", "deliveries"]}
        list={list}
        columns={[...COLUMNS, actions]}
        empty={
          <EmptyState icon={Send} title="Nothing has been sent yet">
            Send a test to see that the endpoint answers.
          </EmptyState>
        }
      />
    </Card>
  );
}
