import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import type { RunList } from "../../../../worker/contract/activity/runs.ts";
import { type Params, withParams } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { isActive, LIVE_POLL_MS, runTitle } from "../../../bulk/run.ts";
import { HistoryBadge, RunBadge } from "../../../bulk/state-badges.tsx";
import { Card } from "../../../ui/card.tsx";
import { href } from "../../../ui/links.ts";
import { QueryView } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";

const IDLE_POLL_MS = 60_000;

function Runs(props: { title: string; none: string; filter: Params }): JSX.Element {
  const query = createQuery<RunList>(
    () => withParams("/api/bulk-operations", { ...props.filter, limit: 5 }),
    {
      pollMs: ({ operations }) => (operations.some(isActive) ? LIVE_POLL_MS : IDLE_POLL_MS),
    },
  );
  return (
    <Card
      flush
      title={props.title}
      actions={
        <a href={href("/operations", props.filter)} aria-label={`View all: ${props.title}`}>
          View all
        </a>
      }
    >
      <QueryView query={query}>
        {(answer) => (
          <ul class="short-list">
            <For
              each={answer().operations}
              keyed={(run) => run.id}
              fallback={<li class="muted">{props.none}</li>}
            >
              {(run) => (
                <li>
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
                </li>
              )}
            </For>
          </ul>
        )}
      </QueryView>
    </Card>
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
