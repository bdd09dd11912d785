import type { JSX } from "@solidjs/web";
import { createEffect, createSignal, Show } from "solid-js";
import type { Run, RunList } from "../../worker/contract/activity/runs.ts";
import { api, createIdempotencyKeys, withParams } from "../api/client.ts";
import { hasStatus, isRefusal } from "../api/errors.ts";
import { createQuery } from "../api/query.ts";
import { Callout } from "../ui/callout.tsx";
import { showNotice } from "./notice-store.ts";
import { LIVE_POLL_MS, type Outcome } from "./run.ts";

export type Answered = Outcome & { id: string };

interface Attempt<Request> {
  send: (request: Request) => Promise<void>;
  /** A request got no clear answer, so it may have been done. Only that same request can be sent again. */
  isUnknown: () => boolean;
  /** The button's words: `usual`, unless the outcome is unknown. */
  label: (usual: string) => string;
  /** Says that the outcome is unknown, in place of its children. */
  Status: (props: { children: JSX.Element }) => JSX.Element;
}

async function findRun(key: string, signal: AbortSignal): Promise<Run | undefined> {
  if (!key) return undefined;
  const path = "/api/bulk-operations";
  const {
    operations: [found],
  } = await api.get<RunList>(withParams(path, { idempotency_key: key }), { signal });
  return found && api.get<Run>(`${path}/${found.id}/status`, { signal });
}

/** Sends a delete and shows its notice. If the answer is lost, it looks the delete up until it is found. */
export function createAttempt<Request extends object>(
  post: (request: Request, options: { idempotencyKey: string }) => Promise<Answered>,
  onDone: (outcome: Outcome) => void,
): Attempt<Request> {
  const keyFor = createIdempotencyKeys();
  const [lost, setLost] = createSignal<Request>();
  const isUnknown = () => lost() !== undefined;
  const lostKey = () => (lost() ? keyFor(lost()) : "");
  const found = createQuery(lostKey, { load: findRun, pollMs: () => (lost() ? LIVE_POLL_MS : undefined) });

  function finish(outcome: Answered) {
    showNotice(outcome, outcome.id);
    onDone(outcome);
  }
  createEffect(found.data, (run) => void (run && finish(run)));

  return {
    isUnknown,
    label: (usual) => (isUnknown() ? "Send again" : usual),
    Status: (props) => (
      <Show when={isUnknown()} fallback={props.children}>
        <Callout tone="warning" title="The outcome is unknown">
          It may be done already. Fleetsweep is looking this attempt up, and the options are locked. Sending
          it again is safe. If you leave, look under Operations.
        </Callout>
      </Show>
    ),
    async send(wanted) {
      const request = lost() ?? wanted;
      try {
        finish(await post(request, { idempotencyKey: keyFor(request) }));
      } catch (error) {
        if (!isRefusal(error) && !hasStatus(error, 429)) setLost(() => request);
        throw error;
      }
    },
  };
}
