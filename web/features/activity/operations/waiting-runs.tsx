import type { JSX } from "@solidjs/web";
import { For } from "solid-js";
import type { RunList } from "../../../../worker/contract/activity/runs.ts";
import { createQuery } from "../../../api/query.ts";
import { historyState, runTitle } from "../../../bulk/run.ts";
import { href } from "../../../ui/links.ts";
import { Waiting } from "../../../ui/waiting.tsx";

/** A failed purge or export leaves history in place until someone retries it. */
export default function WaitingRuns(): JSX.Element {
  const query = createQuery<RunList>(() => "/api/bulk-operations?state=failed");
  return (
    <For each={query.data()?.operations.filter((run) => historyState(run)?.tone === "warning")}>
      {(run) => (
        <Waiting href={href(`/operations/${run.id}`)} title={`${historyState(run)?.label}: ${runTitle(run)}`}>
          History stays until it is retried.
        </Waiting>
      )}
    </For>
  );
}
