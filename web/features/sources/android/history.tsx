import type { JSX } from "@solidjs/web";
import { Activity } from "lucide";
import { createMemo } from "solid-js";
import type { DeviceHistory } from "../../../../worker/contract/fleet/devices.ts";
import { LineChart } from "../../../ui/chart.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { HistoryCard } from "../../fleet/history-card.tsx";

type Point = DeviceHistory["points"][number];

/** Every bucket of the range, so that a silence shows as a gap and not as a straight line. */
function fillBuckets(history: DeviceHistory): { at: number; point?: Point }[] {
  const stepMs = history.bucket_seconds * 1000;
  const points = new Map(history.points.map((point) => [Date.parse(point.at), point]));
  const [first = 0] = points.keys();
  const start = first - Math.max(0, Math.floor((first - Date.parse(history.from)) / stepMs)) * stepMs;
  const length = Math.floor((Date.parse(history.to) - start) / stepMs) + 1;
  return Array.from({ length }, (_, index) => start + index * stepMs).map((at) => ({
    at,
    point: points.get(at),
  }));
}

function Charts(props: { history: DeviceHistory }): JSX.Element {
  const buckets = createMemo(() => fillBuckets(props.history));
  const times = () => buckets().map(({ at }) => at);
  const series = (key: Exclude<keyof Point, "at">, silent: number | null = null) => [
    { values: buckets().map(({ point }) => point?.[key] ?? silent) },
  ];
  return (
    <div class="grid">
      <LineChart title="Battery" unit="%" min={0} max={100} times={times()} series={series("battery_pct")} />
      <LineChart title="Temperature" unit=" °C" times={times()} series={series("temperature_c")} />
      <LineChart
        title="Memory pressure"
        unit="%"
        min={0}
        max={100}
        times={times()}
        series={series("memory_pressure_pct")}
      />
      <LineChart title="Heartbeats" min={0} times={times()} series={series("heartbeats", 0)} />
    </div>
  );
}

export function History(props: { deviceId: string }): JSX.Element {
  return (
    <HistoryCard<DeviceHistory>
      title="Readings from heartbeats"
      path={`/admin/devices/${props.deviceId}/history`}
      empty={
        <EmptyState icon={Activity} title="No heartbeats in this time">
          Choose a longer range, or check that the agent is running.
        </EmptyState>
      }
    >
      {(history) => <Charts history={history()} />}
    </HistoryCard>
  );
}
