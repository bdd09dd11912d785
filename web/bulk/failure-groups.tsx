import type { JSX } from "@solidjs/web";
import { For, Show } from "solid-js";
import { createQuery } from "../api/query.ts";
import { runWording } from "../registry.ts";
import { CopyButton } from "../ui/code.tsx";
import { formatNumber } from "../ui/format.ts";
import type { Outcome } from "./run.ts";
import "./failure-groups.css";

const LISTED_IDS = 100;
/** How a run records what was sent in place of an id. */
const ENTRY = /^\[entry (\d+)\]$/;

function unlinked({ id, name }: Outcome["failures"][number]): JSX.Element {
  if (name) return <strong>{name}</strong>;
  return ENTRY.test(id) ? id.replace(ENTRY, "Entry $1 (its text is not kept)") : <code>{id}</code>;
}

/** The items that failed or were skipped, by reason. The copy button takes every id, listed or not. */
export function FailureGroups(props: { outcome: Outcome }): JSX.Element {
  const groups = () => [...Map.groupBy(props.outcome.failures, (failure) => failure.reason)];
  const listed = () => groups().flatMap(([, failures]) => failures.slice(0, LISTED_IDS).map(({ id }) => id));
  const links = createQuery(() => JSON.stringify(listed()), {
    load: async (ids) => runWording(props.outcome).links?.(JSON.parse(ids)),
  });
  return (
    <For each={groups()} keyed={([reason]) => reason}>
      {(group) => {
        const ids = () => group()[1].map((failure) => failure.id);
        return (
          <div class="failure-group">
            <div class="failure-reason">
              <h3>
                {runWording(props.outcome).reasons?.[group()[0]] ?? group()[0]} ({formatNumber(ids().length)})
              </h3>
              <Show when={!ids().every((id) => ENTRY.test(id))}>
                <CopyButton text={ids().join("\n")} label="ids" />
              </Show>
            </div>
            {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard */}
            <ul tabindex={0}>
              <For each={group()[1].slice(0, LISTED_IDS)} keyed={false}>
                {(failure) => (
                  <li>
                    <Show when={links.data()?.get(failure().id)} fallback={unlinked(failure())}>
                      {(link) => <a href={link().href}>{link().name}</a>}
                    </Show>{" "}
                    {failure().detail}
                  </li>
                )}
              </For>
              <Show when={ids().length > LISTED_IDS}>
                <li>and {formatNumber(ids().length - LISTED_IDS)} more</li>
              </Show>
            </ul>
          </div>
        );
      }}
    </For>
  );
}
