import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import { Badge } from "../../ui/badge.tsx";
import { Callout } from "../../ui/callout.tsx";
import { formatNumber } from "../../ui/format.ts";

const NAMED_SETTINGS = 5;

export const WHY_INCOMPLETE =
  "Intune withholds encrypted values and some exports leave settings out, so no backup or restore has them.";

/** What it is given, with a badge if that lacks some values. */
export function Marked(props: { incomplete: boolean; children: JSX.Element }): JSX.Element {
  return (
    <span class="inline">
      {props.children}
      <Show when={props.incomplete}>
        <Badge tone="warning">Incomplete</Badge>
      </Show>
    </span>
  );
}

/** Shows nothing for a complete version. */
export function WithheldValues(props: { of: { version: number; withheld: string[] } }): JSX.Element {
  const more = () => props.of.withheld.length - NAMED_SETTINGS;
  return (
    <Show when={props.of.withheld.length > 0}>
      <Callout tone="warning" title={`Version ${props.of.version} is incomplete`}>
        <p>{WHY_INCOMPLETE} A change to one may make no version. Keep these elsewhere:</p>
        <For each={props.of.withheld.slice(0, NAMED_SETTINGS)}>
          {(name) => (
            <p>
              <code>{name}</code>
            </p>
          )}
        </For>
        <Show when={more() > 0}>
          <p>and {formatNumber(more())} more</p>
        </Show>
      </Callout>
    </Show>
  );
}
