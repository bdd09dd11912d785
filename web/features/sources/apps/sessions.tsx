import type { JSX } from "@solidjs/web";
import type { SessionSummary } from "../../../../worker/contract/sources/apps/telemetry.ts";
import { RowLink } from "../../../table/table.tsx";
import { StatusDot } from "../../../ui/badge.tsx";
import { optionsOf } from "../../../ui/field.tsx";
import { formatDuration, formatNumber } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { shortId } from "./parts.tsx";
import { type Viewer, ViewerPage } from "./viewer.tsx";

export function SessionLength(props: { session: SessionSummary }): JSX.Element {
  return (
    <>
      {props.session.duration_seconds === null ? (
        <StatusDot tone="accent">Open</StatusDot>
      ) : (
        formatDuration(props.session.duration_seconds * 1000).replace(".0 s", " s")
      )}
    </>
  );
}

function pathOf({ entry_screen, exit_screen }: SessionSummary): JSX.Element {
  const path = [entry_screen, exit_screen].filter(Boolean).join(" → ");
  return path ? <span class="short-label truncate">{path}</span> : null;
}

export const sessionViewer: Viewer<SessionSummary> = {
  kind: "sessions",
  description: "Each time that an app was used, with the screens that it showed.",
  searchHint: "Search screens and tokens",
  columns: [
    {
      header: "Session",
      cell: (session) => <RowLink href={href(`/sessions/${session().id}`)}>{shortId(session().id)}</RowLink>,
    },
    { header: "Length", cell: (session) => <SessionLength session={session()} /> },
    { header: "Entry and exit", from: "wide", cell: (session) => pathOf(session()) },
    { header: "Screens", align: "end", cell: (session) => formatNumber(session().screen_count) },
    {
      header: "Events",
      from: "medium",
      align: "end",
      cell: (session) => formatNumber(session().event_count),
    },
    { header: "Errors", align: "end", cell: (session) => formatNumber(session().error_count) },
  ],
  filters: [
    { name: "state", label: "State", options: optionsOf({ open: "Open", ended: "Ended" }) },
    { name: "has_errors", label: "Errors", options: optionsOf({ true: "Some", false: "None" }) },
    { name: "screen", label: "Screen" },
  ],
};

export default function SessionsPage(): JSX.Element {
  return <ViewerPage viewer={sessionViewer} />;
}
