import type { JSX } from "@solidjs/web";
import { CircleStop, RotateCw } from "lucide";
import { Match, Switch } from "solid-js";
import type { Run } from "../../worker/contract/activity/runs.ts";
import type { Scope } from "../../worker/contract/scopes.ts";
import { api } from "../api/client.ts";
import { missingScope } from "../api/session.ts";
import { runWording } from "../registry.ts";
import { Button } from "../ui/button.tsx";
import { createTask } from "../ui/task.ts";
import { showNotice } from "./notice-store.ts";
import { neverStarted } from "./run.ts";

interface RunControlsProps {
  run: Run;
  onCancelled: () => void;
  onRetried?: (retry: Run) => void;
}

function hasWorkLeft(run: Run): boolean {
  if (run.status === "cancelled" && runWording(run).cancelIsFinal) return false;
  return (
    run.finished_at !== null &&
    !neverStarted(run) &&
    (run.failed > 0 || run.processed_items < run.total_items)
  );
}

/** A cleanup runs to its end once it has begun, but until then it can be cancelled. */
function cancelScopeOf(run: Run): Scope | undefined {
  if (run.status === "pending") return runWording(run).cancelScope ?? "data_cleanup";
  return run.status === "running" ? runWording(run).cancelScope : undefined;
}

/** Cancel while a run goes on and Retry after it, as far as its wording allows them. */
export function RunControls(props: RunControlsProps): JSX.Element {
  const send = (verb: string) => api.post<Run>(`/api/bulk-operations/${props.run.id}/${verb}`, {});
  // A refusal means that the run has ended meanwhile, which should show too.
  const cancel = createTask(() => send("cancel").finally(props.onCancelled));
  const retry = createTask(async () => {
    const next = await send("retry");
    props.onRetried?.(next);
    showNotice(next, next.id);
  });
  return (
    <Switch>
      <Match when={cancelScopeOf(props.run)}>
        {(scope) => (
          <div class="cluster">
            <Button
              icon={CircleStop}
              disabledReason={missingScope(scope())}
              pending={cancel.pending()}
              onClick={cancel.run}
            >
              Cancel operation
            </Button>
          </div>
        )}
      </Match>
      <Match when={hasWorkLeft(props.run) && runWording(props.run).retryScope}>
        {(scope) => (
          <div class="cluster">
            <Button
              icon={RotateCw}
              disabledReason={missingScope(scope())}
              pending={retry.pending()}
              onClick={retry.run}
            >
              {props.run.failed > 0 ? "Retry failed items" : "Run remaining items"}
            </Button>
          </div>
        )}
      </Match>
    </Switch>
  );
}
