import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import type { RunStatus, RunSummary } from "../../worker/contract/activity/runs.ts";
import { Badge } from "../ui/badge.tsx";
import { Blank } from "../ui/card.tsx";
import { historyState, RUN_STATES } from "./run.ts";

export function RunBadge(props: { status: RunStatus }): JSX.Element {
  return <Badge tone={RUN_STATES[props.status].tone}>{RUN_STATES[props.status].label}</Badge>;
}

export function HistoryBadge(props: { run: RunSummary }): JSX.Element {
  return (
    <Show when={historyState(props.run)} fallback={<Blank />}>
      {(state) => <Badge tone={state().tone}>{state().label}</Badge>}
    </Show>
  );
}
