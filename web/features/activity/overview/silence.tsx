import type { JSX } from "@solidjs/web";
import { For } from "solid-js";
import type { Overview } from "../../../../worker/contract/fleet/overview.ts";
import { Card } from "../../../ui/card.tsx";
import { formatNumber } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { silenceLabel } from "../../fleet/labels.ts";
import "./silence.css";

export function Silence(props: { fleet: Overview }): JSX.Element {
  const bars = () => [
    { label: "Online", devices: props.fleet.online, filter: { status: "online" } },
    ...props.fleet.silence.map((span) => ({ ...span, label: silenceLabel(span) })),
  ];
  const tallest = () => Math.max(1, ...bars().map(({ devices }) => devices));
  return (
    <Card title="How long devices have been silent" description="A bar opens its list.">
      <ul class="silence numeric" aria-label="Silence">
        <For each={bars()} keyed={false}>
          {(bar, index) => (
            <li>
              <a
                href={href("/devices", bar().filter)}
                data-tone={index === 0 ? "success" : "accent"}
                style={{ "--size": bar().devices / tallest() }}
              >
                <span class="muted">{bar().label}</span>
                <span class="silence-bar" data-empty={bar().devices === 0} />
                <strong>{formatNumber(bar().devices)}</strong>
              </a>
            </li>
          )}
        </For>
      </ul>
    </Card>
  );
}
