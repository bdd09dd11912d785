import type { JSX } from "@solidjs/web";
import { createEffect, Show } from "solid-js";
import { createQuery } from "../api/query.ts";
import type { Guard } from "../table/selection.ts";
import { Dialog } from "../ui/dialog.tsx";
import { QueryView } from "../ui/states.tsx";

interface CheckedProps<Answer> {
  check: (signal: AbortSignal) => Promise<Answer>;
  guard?: Guard;
  onClose: () => void;
  children: (answer: () => Answer) => JSX.Element;
}

/** Nothing can be confirmed until the server has said what the action would touch. */
export function Checked<Answer extends object>(props: CheckedProps<Answer>): JSX.Element {
  const query = createQuery(() => "check", { load: (_, signal) => props.check(signal) });
  // The guard takes over if the selection has expired. Any other failure shows here.
  createEffect(
    query.error,
    (error) => void (error && props.guard?.(() => Promise.reject(error)).catch(() => undefined)),
  );
  return (
    <Show
      when={query.data()}
      fallback={
        <Dialog wide title="Checking the selection" onClose={props.onClose}>
          <QueryView query={query}>{() => null}</QueryView>
        </Dialog>
      }
    >
      {(answer) => props.children(answer)}
    </Show>
  );
}
