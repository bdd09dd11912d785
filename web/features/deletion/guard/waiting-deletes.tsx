import type { JSX } from "@solidjs/web";
import { For } from "solid-js";
import type { RunList } from "../../../../worker/contract/activity/runs.ts";
import { createQuery } from "../../../api/query.ts";
import { describeWait, runTitle } from "../../../bulk/run.ts";
import { href } from "../../../ui/links.ts";
import { Waiting } from "../../../ui/waiting.tsx";

/** A scheduled delete is listed too, since its wait is the time to object. */
export default function WaitingDeletes(): JSX.Element {
  const query = createQuery<RunList>(() => "/api/bulk-operations?state=pending");
  return (
    <For each={query.data()?.operations}>
      {(run) => (
        <Waiting href={href(`/operations/${run.id}`)} title={runTitle(run)}>
          Asked by {run.actor_name}. {describeWait(run)}
        </Waiting>
      )}
    </For>
  );
}
