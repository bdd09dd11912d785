import type { JSX } from "@solidjs/web";
import { Send, Terminal } from "lucide";
import { createSignal, Show } from "solid-js";
import type { Dispatch, DispatchList } from "../../../../worker/contract/fleet/devices.ts";
import type { DispatchStatus } from "../../../../worker/contract/fleet/values.ts";
import { wasCancelled } from "../../../../worker/contract/sources/android/values.ts";
import { api } from "../../../api/client.ts";
import { missingScope } from "../../../api/session.ts";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import { Button } from "../../../ui/button.tsx";
import { Card, Fact, Facts } from "../../../ui/card.tsx";
import { CopyableId, JsonBlock } from "../../../ui/code.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { toast, toastError } from "../../../ui/toast.tsx";
import { SendCommandDialog } from "./send-command-dialog.tsx";

const result = (command: Dispatch) =>
  [!wasCancelled(command) && command.outcome, command.message].filter(Boolean).join(": ") || null;

/** A reply that held a command proves nothing: the stock agent never reads it. */
const STATES: Record<DispatchStatus | "cancelled", { label: string; tone: Tone; meaning: string }> = {
  pending: { label: "Pending", tone: "accent", meaning: "It waits for the device’s next heartbeat." },
  delivered: {
    label: "Handed over",
    tone: "warning",
    meaning:
      "It was put in the reply to a heartbeat, which can be lost. The device has not said that it read it.",
  },
  acknowledged: { label: "Acknowledged", tone: "success", meaning: "The device said that it arrived." },
  closed: { label: "Closed", tone: "neutral", meaning: "The device reported a result." },
  cancelled: { label: "Cancelled", tone: "neutral", meaning: "It was never handed over." },
};

const stateOf = (command: Dispatch) => STATES[wasCancelled(command) ? "cancelled" : command.status];

const COLUMNS: Column<Dispatch>[] = [
  { header: "Action", cell: (command) => <code>{command().action}</code> },
  {
    header: "Status",
    cell: (command) => <Badge tone={stateOf(command()).tone}>{stateOf(command()).label}</Badge>,
  },
  { header: "Result", from: "medium", wrap: true, cell: (command) => result(command()) },
  { header: "Queued", cell: (command) => <RelativeTime at={command().created_at} /> },
];

function CancelButton(props: { path: string; onSettled: () => void }): JSX.Element {
  const [pending, setPending] = createSignal(false);
  async function cancel() {
    setPending(true);
    await api.post(props.path).then(() => toast("Command cancelled"), toastError);
    setPending(false);
    props.onSettled();
  }
  return (
    <Button
      variant="ghost"
      pending={pending()}
      disabledReason={missingScope("device_manage")}
      onClick={cancel}
    >
      Cancel command
    </Button>
  );
}

function CommandDetail(props: { command: Dispatch }): JSX.Element {
  return (
    <>
      <Facts>
        <Fact label="Status" wide>
          {stateOf(props.command).meaning}
        </Fact>
        <Fact label="Handed over">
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
  const cancelling: Column<Dispatch> = {
    header: "Cancel",
    align: "end",
    cell: (command) => (
      <Show when={command().status === "pending"}>
        <CancelButton path={`${path()}/${command().request_id}/cancel`} onSettled={list.reload} />
      </Show>
    ),
  };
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
        columns={[...COLUMNS, cancelling]}
        detail={(command) => <CommandDetail command={command()} />}
        empty={
          <EmptyState icon={Terminal} title="No commands yet">
            Send one, and it is handed over in the reply to the device’s next heartbeat.
          </EmptyState>
        }
      />
      <Show when={sending()}>
        <SendCommandDialog path={path()} onSent={list.reload} onClose={() => setSending(false)} />
      </Show>
    </Card>
  );
}
