import type { JSX } from "@solidjs/web";
import { For } from "solid-js";
import { isNarrower, overlapping, prevails } from "../../../../worker/contract/deletion/rule-scope.ts";
import type { Rule } from "../../../../worker/contract/deletion/rules.ts";
import { ruleTitle } from "./wording.ts";

function verdict(rule: Rule, other: Rule): string {
  const [winner, loser] = prevails(rule, other) ? [rule, other] : [other, rule];
  const reason = isNarrower(winner, loser) ? "narrower" : winner.days > loser.days ? "longer" : "older";
  const idle = winner !== rule && winner.mode !== "enforce" ? " While it is not enforced, they stay." : "";
  return `${winner === rule ? "This" : "That"} rule is ${reason}, so it decides over the devices they share.${idle}`;
}

export function Overlaps(props: { rule: Rule; rules: Rule[] }): JSX.Element {
  return (
    <For each={overlapping(props.rule, props.rules)} keyed={(other) => other.id}>
      {(other) => (
        <p class="muted">
          Overlaps “{ruleTitle(other())}”. {verdict(props.rule, other())}
        </p>
      )}
    </For>
  );
}
