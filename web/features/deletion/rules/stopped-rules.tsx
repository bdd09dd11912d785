import type { JSX } from "@solidjs/web";
import { For } from "solid-js";
import type { RuleList } from "../../../../worker/contract/deletion/rules.ts";
import { createQuery } from "../../../api/query.ts";
import { href } from "../../../ui/links.ts";
import { Waiting } from "../../../ui/waiting.tsx";
import { describeStop, ruleTitle } from "./wording.ts";

export default function StoppedRules(): JSX.Element {
  const query = createQuery<RuleList>(() => "/api/cleanup/rules");
  return (
    <For each={query.data()?.rules.filter(({ mode }) => mode === "stopped")}>
      {(rule) => (
        <Waiting href={href("/rules")} title={`A rule has stopped: ${ruleTitle(rule)}`}>
          {describeStop(rule)}.
        </Waiting>
      )}
    </For>
  );
}
