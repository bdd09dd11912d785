import type { JSX } from "@solidjs/web";
import { createMemo, Show } from "solid-js";
import type { Guard } from "../../../../worker/contract/deletion/guard.ts";
import { type Stake, whyApproval } from "../../../../worker/contract/deletion/guard-forecast.ts";
import { createQuery } from "../../../api/query.ts";
import { Callout } from "../../../ui/callout.tsx";
import { formatNumber } from "../../../ui/format.ts";

export interface Forecast {
  needsApproval: () => boolean;
  /** The button's words: `usual`, unless the delete needs approval. */
  label: (usual: string) => string;
  Notice: () => JSX.Element;
}

/** What the guard will say to a delete. */
export function createForecast(stake: () => Stake): Forecast {
  const guard = createQuery<Guard>(() => "/admin/guard");
  const why = () => {
    const known = guard.data();
    return known && whyApproval(known, stake(), formatNumber);
  };
  // A memo, or each change of the count would redraw what depends on it.
  const needsApproval = createMemo(() => why() !== undefined);
  return {
    needsApproval,
    label: (usual) => (needsApproval() ? "Ask for approval" : usual),
    Notice: () => (
      <Show when={why()}>
        <Callout tone="accent">Another person has to approve this first. {why()}</Callout>
      </Show>
    ),
  };
}
