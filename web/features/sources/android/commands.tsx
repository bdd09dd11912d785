import type { JSX } from "@solidjs/web";
import { Send, Terminal } from "lucide";
import { createSignal, Show } from "solid-js";
import type { Dispatch, DispatchList } from "../../../../worker/contract/fleet/devices.ts";
import { missingScope } from "../../../api/session.ts";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { CopyableId, JsonBlock } from "../../../ui/code.tsx";
import { humanize } from "../../../ui/format.ts";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { SendCommandDialog } from "./send-command-dialog.tsx";

const result = (command: Dispatch) => [command.outcome, command.message].filter(Boolean).join(": ") || null;

const COLUMNS: Column<Dispatch>[] = [
  { header: "Action", cell: (command) => <code>{command().action}</code> },
  {
    header: "Status",
    cell: (command) => (
      <Badge tone={command().status === "closed" ? "neutral" : "accent"}>{humanize(command().status)}</Badge>
    ),
  },
  { header: "Result", from: "medium", wrap: true, cell: (command) => result(command()) },
  { header: "Sent", cell: (command) => <RelativeTime at={command().created_at} /> },
];

function CommandDetail(props: { command: Dispatch }): JSX.Element {
  return (
    <>
      <Facts>
        <Fact label="Delivered">
          {props.command.delivered_at && <RelativeTime at={props.command.delivered_at} />}
        </Fact>
        <Fact label="Closed">{props.command.closed_at && <RelativeTime at={props.command.closed_at} />}</Fact>
        <Fact label="Result">{result(props.command)}</Fact>
        <Fact label="Command ID" wide>
          <CopyableId text={props.command.request_id} label="command ID" />
        </Fact>
      </Facts>
      <JsonBlock label="payload" value={props.command.payload} />
    </>
  );
}

export function Commands(props: { deviceId: string }): JSX.Element {
  const [sending, setSending] = createSignal(false);
  const path = () => `/admin/devices/${props.deviceId}/dispatches`;
  const list = createPagedList({
    path,
    rows: (answer: DispatchList) => answer.dispatches,
    id: (command) => command.request_id,
    embeddedSize: 10,
    pollMs: (commands) => (commands.some(({ status }) => status !== "closed") ? 10_000 : undefined),
  });
  return (
    <Card
      flush
      title="Commands"
      actions={
        <Button icon={Send} disabledReason={missingScope("device_manage")} onClick={() => setSending(true)}>
          Send command
        </Button>
      }
    >
      <ListView
        label="Commands"
        noun={["command", "commands"]}
        list={list}
        columns={COLUMNS}
        detail={(command) => <CommandDetail command={command()} />}
        empty={
          <EmptyState icon={Terminal} title="No commands yet">
            Send one, and the device picks it up with its next heartbeat.
          </EmptyState>
        }
      />
      <Show when={sending()}>
        <SendCommandDialog path={path()} onSent={list.reload} onClose={() => setSending(false)} />
      </Show>
    </Card>
  );
}
