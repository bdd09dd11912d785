import type { JSX } from "@solidjs/web";
import type { CrashDetail, CrashSummary } from "../../../../worker/contract/sources/apps/telemetry.ts";
import { Facts } from "../../../ui/card.tsx";
import { Captured, OneLine, OriginFacts } from "./parts.tsx";
import { type Viewer, ViewerPage } from "./viewer.tsx";

export const crashViewer: Viewer<CrashSummary, CrashDetail> = {
  kind: "crashes",
  description: "The crashes that your apps have reported, with their stack traces.",
  searchHint: "Search messages and stacks",
  columns: [{ header: "Message", wrap: true, cell: (crash) => <OneLine>{crash().message}</OneLine> }],
  filters: [],
  detail: (crash) => (
    <>
      <Facts>
        <OriginFacts item={crash()} />
      </Facts>
      <Captured title="Message" value={crash().message} />
      <Captured title="Stack trace" value={crash().stack_trace} />
      <Captured title="Metadata" value={crash().metadata} />
    </>
  ),
};

export default function CrashesPage(): JSX.Element {
  return <ViewerPage viewer={crashViewer} />;
}
