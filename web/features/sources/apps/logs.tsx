import type { JSX } from "@solidjs/web";
import type { LogDetail, LogSummary } from "../../../../worker/contract/sources/apps/telemetry.ts";
import { LOG_LEVELS, type LogLevel } from "../../../../worker/contract/sources/apps/values.ts";
import { Badge, type Tone } from "../../../ui/badge.tsx";
import { Facts } from "../../../ui/card.tsx";
import { humanize } from "../../../ui/format.ts";
import { Captured, FilterFact, OneLine, OriginFacts, shortId } from "./parts.tsx";
import { type Viewer, ViewerPage } from "./viewer.tsx";

const TONES: Partial<Record<LogLevel, Tone>> = { warn: "accent", error: "warning", assert: "warning" };

export const logViewer: Viewer<LogSummary, LogDetail> = {
  kind: "logs",
  description: "What your apps have logged, newest first.",
  searchHint: "Search messages and tags",
  columns: [
    { header: "Level", cell: (log) => <Badge tone={TONES[log().level]}>{humanize(log().level)}</Badge> },
    { header: "Message", wrap: true, cell: (log) => <OneLine>{log().message}</OneLine> },
    {
      header: "Tag",
      from: "medium",
      cell: (log) => log().tag && <span class="short-label truncate">{log().tag}</span>,
    },
  ],
  filters: [
    {
      name: "level",
      label: "Level",
      options: LOG_LEVELS.map((value) => ({ value, label: humanize(value) })),
    },
    { name: "tag", label: "Tag" },
    { name: "screen", label: "Screen" },
    { name: "session_id", label: "Session", describe: shortId },
  ],
  detail: (log) => (
    <>
      <Facts>
        <OriginFacts item={log()} />
        <FilterFact label="Tag" path="/logs" name="tag" value={log().tag} />
        <FilterFact label="Screen" path="/logs" name="screen" value={log().screen_name} />
      </Facts>
      <Captured title="Message" value={log().message} />
      <Captured title="Data" value={log().data} />
    </>
  ),
};

export default function LogsPage(): JSX.Element {
  return <ViewerPage viewer={logViewer} />;
}
