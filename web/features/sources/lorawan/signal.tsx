import type { JSX } from "@solidjs/web";
import { RadioTower } from "lucide";
import { createMemo } from "solid-js";
import type { SignalHistory } from "../../../../worker/contract/sources/lorawan/devices.ts";
import { LineChart } from "../../../ui/chart.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { HistoryCard } from "../../fleet/history-card.tsx";

/** Each device has its own rhythm, and losing a packet or two is normal. */
const SILENCE_INTERVALS = 4;

type Sample = { at: number; rssi?: number | null; snr?: number | null };

/** Adds empty samples at both ends of the range, and wherever the device fell silent. */
function withSilences({ from, to, points }: SignalHistory): Sample[] {
  const samples = points.map((point) => ({ ...point, at: Date.parse(point.at) }));
  const intervals = samples.map(({ at }, index) => at - (samples[index - 1]?.at ?? at));
  const usual = intervals.toSorted((a, b) => a - b)[Math.floor(intervals.length / 2)] ?? 0;
  const broken = samples.flatMap((sample, index): Sample[] =>
    (intervals[index] ?? 0) > usual * SILENCE_INTERVALS ? [{ at: sample.at - usual }, sample] : [sample],
  );
  const end = Math.max(Date.parse(to), samples.at(-1)?.at ?? 0);
  return [{ at: Date.parse(from) - 1 }, ...broken, { at: end + 1 }];
}

function Charts(props: { history: SignalHistory }): JSX.Element {
  const samples = createMemo(() => withSilences(props.history));
  const times = () => samples().map(({ at }) => at);
  const series = (key: "rssi" | "snr") => [{ values: samples().map((sample) => sample[key] ?? null) }];
  return (
    <div class="grid">
      <LineChart title="RSSI" unit=" dBm" times={times()} series={series("rssi")} />
      <LineChart title="SNR" unit=" dB" times={times()} series={series("snr")} />
    </div>
  );
}

export function Signal(props: { deviceId: string }): JSX.Element {
  return (
    <HistoryCard<SignalHistory>
      title="Signal at the best gateway"
      path={`/admin/devices/${props.deviceId}/signal`}
      empty={
        <EmptyState icon={RadioTower} title="No uplinks in this time">
          Choose a longer range, or check the network server's webhook.
        </EmptyState>
      }
    >
      {(history) => <Charts history={history()} />}
    </HistoryCard>
  );
}
