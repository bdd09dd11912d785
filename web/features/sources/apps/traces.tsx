import type { JSX } from "@solidjs/web";
import type { TraceDetail, TraceSummary } from "../../../../worker/contract/sources/apps/telemetry.ts";
import type { TraceOutcome } from "../../../../worker/contract/sources/apps/values.ts";
import { StatusDot, type Tone } from "../../../ui/badge.tsx";
import { Facts } from "../../../ui/card.tsx";
import { optionsOf } from "../../../ui/field.tsx";
import { formatDuration } from "../../../ui/format.ts";
import { Captured, FilterFact, OneLine, OriginFacts, shortId } from "./parts.tsx";
import { type Viewer, ViewerPage } from "./viewer.tsx";

const OUTCOMES: Record<TraceOutcome, string> = {
  "2xx": "2xx success",
  "3xx": "3xx redirect",
  "4xx": "4xx client error",
  "5xx": "5xx server error",
  no_response: "No response",
};
const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];
const SLOW_MS = [250, 1000, 5000];

function toneOf(status: number | null): Tone {
  if (status === null || status >= 400) return "warning";
  return status < 300 ? "success" : "neutral";
}

function asLines(headers: Record<string, string> | null): string {
  return Object.entries(headers ?? {})
    .map(([name, value]) => `${name}: ${value}`)
    .join("\n");
}

export const traceViewer: Viewer<TraceSummary, TraceDetail> = {
  kind: "traces",
  description: "The HTTP requests that your apps have made. Credentials in headers and URLs are not stored.",
  searchHint: "Search URLs and errors",
  columns: [
    {
      header: "Status",
      cell: (trace) => (
        <StatusDot tone={toneOf(trace().status_code)}>{trace().status_code ?? "None"}</StatusDot>
      ),
    },
    {
      header: "Request",
      wrap: true,
      cell: (trace) => (
        <OneLine>
          <strong>{trace().method}</strong> {trace().url.replace(/^https:\/\//, "")}
        </OneLine>
      ),
    },
    {
      header: "Duration",
      from: "medium",
      align: "end",
      cell: (trace) => (trace().duration_ms === null ? null : formatDuration(Number(trace().duration_ms))),
    },
  ],
  filters: [
    { name: "outcome", label: "Status", options: optionsOf(OUTCOMES) },
    { name: "method", label: "Method", options: METHODS.map((value) => ({ value, label: value })) },
    {
      name: "slower_than_ms",
      label: "Slower than",
      options: SLOW_MS.map((ms) => ({ value: String(ms), label: formatDuration(ms) })),
    },
    { name: "screen", label: "Screen" },
    { name: "session_id", label: "Session", describe: shortId },
  ],
  detail: (trace) => (
    <>
      <Facts>
        <OriginFacts item={trace()} />
        <FilterFact label="Screen" path="/traces" name="screen" value={trace().screen_name} />
      </Facts>
      <Captured title="URL" value={trace().url} />
      <Captured title="Error" value={trace().error} />
      <div class="grid">
        <div class="stack">
          <Captured title="Request headers" value={asLines(trace().request_headers)} />
          <Captured title="Request body" value={trace().request_body} />
        </div>
        <div class="stack">
          <Captured title="Response headers" value={asLines(trace().response_headers)} />
          <Captured title="Response body" value={trace().response_body} />
        </div>
      </div>
    </>
  ),
};

export default function TracesPage(): JSX.Element {
  return <ViewerPage viewer={traceViewer} />;
}
