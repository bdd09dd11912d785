import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { RunList } from "../../../../worker/contract/activity/runs.ts";
import type { DeviceList } from "../../../../worker/contract/fleet/devices.ts";
import type { Overview } from "../../../../worker/contract/fleet/overview.ts";
import { type Params, withParams } from "../../../api/client.ts";
import { createQuery, type Query } from "../../../api/query.ts";
import { isActive, LIVE_POLL_MS, runTitle } from "../../../bulk/run.ts";
import { HistoryBadge, RunBadge } from "../../../bulk/state-badges.tsx";
import { Card } from "../../../ui/card.tsx";
import { href } from "../../../ui/links.ts";
import { QueryView } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { LastSeen } from "../../fleet/readings.tsx";

const IDLE_POLL_MS = 60_000;

interface ShortListProps<Answer, Row> {
  title: string;
  /** The same rows, on their own page. */
  all: string;
  none: string;
  query: Query<Answer>;
  rows: (answer: Answer) => Row[];
  children: (row: () => Row) => JSX.Element;
}

function ShortList<Answer, Row extends { id: string }>(props: ShortListProps<Answer, Row>): JSX.Element {
  return (
    <Card
      flush
      title={props.title}
      actions={
        <a href={props.all} aria-label={`View all: ${props.title}`}>
          View all
        </a>
      }
    >
      <QueryView query={props.query}>
        {(answer) => (
          <ul class="short-list">
            <For
              each={props.rows(answer())}
              keyed={(row) => row.id}
              fallback={<li class="muted">{props.none}</li>}
            >
              {(row) => <li>{props.children(row)}</li>}
            </For>
          </ul>
        )}
      </QueryView>
    </Card>
  );
}

export function SilentDevices(props: { fleet: Overview }): JSX.Element {
  const filter = () => ({ last_seen_before: props.fleet.silent_before, sort: "last_seen" });
  const query = createQuery<DeviceList>(() =>
    withParams("/admin/devices", { ...filter(), limit: 8, count: false }),
  );
  return (
    <ShortList
      title="Silent devices"
      all={href("/devices", filter())}
      none="Every device has reported this week."
      query={query}
      rows={({ devices }) => devices}
    >
      {(device) => (
        <>
          <a class="truncate" href={href(`/devices/${device().id}`)}>
            {device().alias}
          </a>
          <span class="muted">
            <LastSeen device={device()} />
          </span>
        </>
      )}
    </ShortList>
  );
}

function Runs(props: { title: string; none: string; filter: Params }): JSX.Element {
  const query = createQuery<RunList>(
    () => withParams("/api/bulk-operations", { ...props.filter, limit: 5 }),
    {
      pollMs: ({ operations }) => (operations.some(isActive) ? LIVE_POLL_MS : IDLE_POLL_MS),
    },
  );
  return (
    <ShortList
      title={props.title}
      all={href("/operations", props.filter)}
      none={props.none}
      query={query}
      rows={({ operations }) => operations}
    >
      {(run) => (
        <>
          <a class="truncate" href={href(`/operations/${run().id}`)}>
            {runTitle(run())}
          </a>
          <Show
            when={run().status === "completed" && run().purge}
            fallback={<RunBadge status={run().status} />}
          >
            <HistoryBadge run={run()} />
          </Show>
          <span class="muted">
            <RelativeTime at={run().created_at} />
          </span>
        </>
      )}
    </ShortList>
  );
}

export function RunningOperations(): JSX.Element {
  return <Runs title="Running operations" none="Nothing is running." filter={{ state: "active" }} />;
}

export function RecentDeletions(): JSX.Element {
  return (
    <Runs title="Recent deletions" none="No device has been deleted." filter={{ resource: "devices" }} />
  );
}
