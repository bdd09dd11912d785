import type { JSX } from "@solidjs/web";
import { createEffect, Match, Switch } from "solid-js";
import { Button } from "../ui/button.tsx";
import { rescueFocus } from "../ui/focus.ts";
import { counted, formatNumber, type Noun } from "../ui/format.ts";
import { useKeys } from "../ui/keys.ts";
import { createTask } from "../ui/task.ts";
import type { Selection } from "./selection.ts";

/** The line at a table's head. It is always there, so that no row moves when it offers to select all. */
export function SelectionBanner<Row>(props: { selection: Selection<Row>; noun: Noun }): JSX.Element {
  const selectMatching = createTask((keepUnticked: boolean) => props.selection.selectMatching(keepUnticked));
  const total = () => props.selection.list.total();
  const selected = () =>
    `${counted(props.selection.count(), props.noun)} ${props.selection.count() === 1 ? "is" : "are"} selected`;
  let banner: HTMLDivElement | undefined;

  function idle() {
    const count = total();
    if (count === undefined) return `Tick ${props.noun[1]} to act on them`;
    if (!props.selection.list.filters?.isSet()) return `${counted(count, props.noun)} in all`;
    return `${counted(count, props.noun)} ${count === 1 ? "matches" : "match"}`;
  }

  function origin() {
    const target = props.selection.target();
    if ("ids" in target) return "";
    const unticked =
      target.excludeIds.length > 0 ? `, less ${formatNumber(target.excludeIds.length)} unticked` : "";
    return `: all that matched${target.filter ? "" : " the list"}${unticked}`;
  }

  // The pressed button goes away.
  createEffect(
    selectMatching.pending,
    (pending) => void (pending || rescueFocus(banner?.parentElement?.querySelector("thead input"))),
    { defer: true },
  );
  useKeys({
    a: () => (props.selection.offer() ? selectMatching.run(false) : props.selection.togglePage(true)),
  });

  return (
    <div ref={banner} class="selection-banner numeric" data-active={props.selection.count() > 0}>
      <Switch fallback={<span class="truncate">{idle()}</span>}>
        <Match when={props.selection.isExpired()}>
          <span class="truncate">Selection expired</span>
          <Button variant="link" pending={selectMatching.pending()} onClick={() => selectMatching.run(true)}>
            Select again
          </Button>
        </Match>
        <Match when={props.selection.offer()}>
          {(matching) => (
            <>
              <span class="truncate">{selected()}.</span>
              <Button
                variant="link"
                pending={selectMatching.pending()}
                onClick={() => selectMatching.run(false)}
              >
                Select all {formatNumber(matching())} matching
              </Button>
            </>
          )}
        </Match>
        <Match when={props.selection.count() > 0}>
          <span class="truncate">
            {selected()}
            {origin()}.
          </span>
        </Match>
      </Switch>
    </div>
  );
}
