import type { JSX } from "@solidjs/web";
import { Loading, lazy, Show } from "solid-js";
import type { Overview } from "../../../../worker/contract/fleet/overview.ts";
import { createQuery } from "../../../api/query.ts";
import { Card } from "../../../ui/card.tsx";
import { Page } from "../../../ui/page.tsx";
import { Slot } from "../../../ui/slot.tsx";
import { LoadingState, QueryView } from "../../../ui/states.tsx";
import { Figures, Health } from "./health.tsx";
import { RecentDeletions, RunningOperations } from "./lists.tsx";
import { Silence } from "./silence.tsx";
import "./overview-page.css";

// Only an empty project needs it, and its tabs would put the first load over its budget.
const FirstDevice = lazy(() => import("./first-device.tsx"));

const REFRESH_MS = 60_000;
/** While someone waits for their first device to report. */
const EMPTY_REFRESH_MS = 5000;

export default function OverviewPage(): JSX.Element {
  const query = createQuery<Overview>(() => "/admin/overview", {
    pollMs: ({ devices }) => (devices > 0 ? REFRESH_MS : EMPTY_REFRESH_MS),
  });
  return (
    <Page title="Overview">
      <QueryView query={query}>
        {(fleet) => (
          <Show
            when={fleet().devices > 0}
            fallback={
              <Loading fallback={<LoadingState />}>
                <FirstDevice />
              </Loading>
            }
          >
            <Silence fleet={fleet()} />
            <div class="overview-waiting">
              <Card flush title="Waiting for you">
                <ul>
                  <Slot name="waiting" />
                </ul>
              </Card>
            </div>
            <Figures fleet={fleet()} />
            <div class="grid overview-lists">
              <RecentDeletions />
              <RunningOperations />
            </div>
            <Health fleet={fleet()} />
          </Show>
        )}
      </QueryView>
    </Page>
  );
}
