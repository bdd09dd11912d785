import type { JSX } from "@solidjs/web";
import { TriangleAlert } from "lucide";
import { For, Show } from "solid-js";
import type { DeviceRisk } from "../../../../worker/contract/fleet/bulk.ts";
import { project } from "../../../api/session.ts";
import type { Target } from "../../../table/selection.ts";
import { counted, formatNumber, formatShare } from "../../../ui/format.ts";
import { Icon } from "../../../ui/icon.tsx";
import { describeFilter } from "../../fleet/criteria.ts";
import { DEVICE, silenceLabel } from "../../fleet/labels.ts";
import "./risk.css";

/** One unticked row, or a filter that leaves out the holds, must not make the fleet look like a part. */
const NEARLY_ALL = 0.9;

/** Devices on hold aside: they must not make the rest look like a part. */
export const isWholeFleet = ({ devices, fleet }: DeviceRisk): boolean => devices === fleet && fleet > 1;

function origin(target: Target): string {
  const filter = describeFilter(target.filter).join(" · ");
  if ("ids" in target) return filter ? `Ticked under ${filter}` : "Chosen one by one";
  const unticked =
    target.excludeIds.length > 0 ? ` · ${formatNumber(target.excludeIds.length)} unticked` : "";
  return (target.filter ? filter || "No filter" : "From a list") + unticked;
}

/** Where the selected devices are, how much of the fleet they make up, and how alive they are. */
export function Risk(props: { target: Target; risk: DeviceRisk }): JSX.Element {
  const tone = () => {
    if (props.risk.fleet > 1 && props.risk.devices >= props.risk.fleet * NEARLY_ALL) return "danger";
    return props.risk.online > 0 || props.risk.devices * 2 > props.risk.fleet ? "warning" : "neutral";
  };
  const spans = () => [
    { label: "Online now", devices: props.risk.online, online: true },
    ...[
      ...props.risk.silence.map((span) => ({ ...span, label: `Silent ${silenceLabel(span).toLowerCase()}` })),
      { label: "Never seen", devices: props.risk.never_seen },
    ]
      .filter(({ devices }) => devices > 0)
      .map(({ label, devices }) => ({ label, devices, online: false })),
  ];
  const width = (devices: number) => ({ width: `${(100 * devices) / props.risk.fleet}%` });
  return (
    <section class="risk numeric" aria-label="Risk" data-tone={tone()}>
      <div>
        <h3>
          {tone() !== "neutral" && <Icon icon={TriangleAlert} />}
          <Show
            when={isWholeFleet(props.risk)}
            fallback={`${formatShare(props.risk.devices, props.risk.fleet)} of ${project()?.name}: ${formatNumber(props.risk.devices)} selected of ${counted(props.risk.fleet, DEVICE)}`}
          >
            Every device in {project()?.name} is selected
          </Show>
        </h3>
        <p>{origin(props.target)}</p>
      </div>
      <div class="risk-share" aria-hidden="true">
        <For each={spans().filter(({ devices }) => devices > 0)}>
          {(span) => <span data-online={span.online} style={width(span.devices)} />}
        </For>
      </div>
      <dl>
        <For each={spans()}>
          {(span) => (
            <div data-online={span.online && span.devices > 0}>
              <dt>{span.label}</dt>
              <dd>{formatNumber(span.devices)}</dd>
            </div>
          )}
        </For>
      </dl>
    </section>
  );
}
