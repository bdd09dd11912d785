import type { JSX } from "@solidjs/web";
import { structuredPatch } from "diff";
import { createMemo, For, Show } from "solid-js";
import type { PolicyVersion } from "../../../worker/contract/policies/policies.ts";
import { api } from "../../api/client.ts";
import { createQuery } from "../../api/query.ts";
import { QueryView } from "../../ui/states.tsx";
import { WithheldValues } from "./incomplete.tsx";
import "./version-diff.css";

const CONTEXT_LINES = 4;
const DIFF_TIMEOUT_MS = 1000;
const CHANGES: Record<string, string> = { "+": "added", "-": "removed" };

function linesOf(version: PolicyVersion | undefined, withAssignments: boolean): string {
  if (!version) return "";
  const { name, type, settings, assignments } = version;
  return `${JSON.stringify({ name, type, settings, assignments: withAssignments ? assignments : undefined }, null, 2)}\n`;
}

/** Runs of lines that each start with "+", "-" or a space. */
function hunksBetween(before: string, after: string): string[][] {
  const patch = structuredPatch("", "", before, after, "", "", {
    context: CONTEXT_LINES,
    timeout: DIFF_TIMEOUT_MS,
  });
  const marked = (sign: string, text: string) =>
    text
      .trimEnd()
      .split("\n")
      .map((line) => sign + line);
  // Two large documents with little in common show whole.
  return patch?.hunks.map((hunk) => hunk.lines) ?? [[...marked("-", before), ...marked("+", after)]];
}

function Hunks(props: { before: string; after: string }): JSX.Element {
  const hunks = createMemo(() => hunksBetween(props.before, props.after));
  return (
    <Show when={hunks().length > 0} fallback={<p class="muted">The two have the same content.</p>}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, also by keyboard */}
      <figure class="diff" aria-label="Difference" tabindex={0}>
        <For each={hunks()}>
          {(lines) => (
            <pre>
              <For each={lines}>{(line) => <span data-change={CHANGES[line.charAt(0)]}>{line}</span>}</For>
            </pre>
          )}
        </For>
      </figure>
    </Show>
  );
}

/** What changes from one version to another. Without `from`, all of `to` is new. */
export function VersionDiff(props: {
  from: string | null;
  to: string;
  withoutAssignments?: boolean;
}): JSX.Element {
  const pair = createQuery(() => `${props.from ?? ""},${props.to}`, {
    load: (ids, signal) =>
      Promise.all(
        ids
          .split(",")
          .map((id) => (id ? api.get<PolicyVersion>(`/admin/policy-versions/${id}`, { signal }) : undefined)),
      ),
  });
  return (
    <QueryView query={pair}>
      {(versions) => (
        <>
          <Show when={versions().findLast((version) => version?.incomplete)}>
            {(version) => <WithheldValues of={version()} />}
          </Show>
          <Hunks
            before={linesOf(versions()[0], !props.withoutAssignments)}
            after={linesOf(versions()[1], !props.withoutAssignments)}
          />
        </>
      )}
    </QueryView>
  );
}
