import type { JSX } from "@solidjs/web";
import { ScrollText } from "lucide";
import { For, Show } from "solid-js";
import type { AuditEntry, AuditList } from "../../../../worker/contract/activity/audit.ts";
import { authorOf } from "../../../bulk/run.ts";
import { type AuditWording, declaredMap } from "../../../registry.ts";
import { FilterBar, SearchFilter, SelectFilter } from "../../../table/filter-bar.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { TimeFilter } from "../../../table/time-filter.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { Badge } from "../../../ui/badge.tsx";
import { LinkButton } from "../../../ui/button.tsx";
import { JsonBlock } from "../../../ui/code.tsx";
import { DownloadButton } from "../../../ui/download-button.tsx";
import { formatExactTime, humanize } from "../../../ui/format.ts";
import { href } from "../../../ui/links.ts";
import { Page } from "../../../ui/page.tsx";
import { EmptyState } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";

/** Filters that only a link sets. They show as chips while they apply. */
const LINKED_FILTERS = [
  { name: "id", label: "Entry" },
  { name: "admin_id", label: "User ID" },
] as const;

const wording = (entry: AuditEntry): AuditWording =>
  declaredMap("auditEvents")[entry.event] ?? { label: humanize(entry.event) };

const COLUMNS: Column<AuditEntry>[] = [
  { header: "When", cell: (entry) => <RelativeTime at={entry().created_at} /> },
  {
    header: "Event",
    from: "medium",
    cell: (entry) => <Badge tone={wording(entry()).tone}>{wording(entry()).label}</Badge>,
  },
  {
    header: "What happened",
    wrap: true,
    cell: (entry) => wording(entry()).describe?.(entry().details) ?? wording(entry()).label,
  },
  {
    header: "By",
    from: "medium",
    cell: (entry) => authorOf(entry().actor_name, entry().admin_id, entry().details),
  },
];

function EntryDetail(props: { entry: AuditEntry }): JSX.Element {
  return (
    <>
      <div class="wrap">
        <p>
          By {authorOf(props.entry.actor_name, props.entry.admin_id, props.entry.details)}, on{" "}
          {formatExactTime(props.entry.created_at)}.
        </p>
        <For each={wording(props.entry).explain?.(props.entry.details).filter(Boolean)}>
          {(sentence) => <p>{sentence}</p>}
        </For>
      </div>
      <details>
        <summary class="muted">Show as JSON</summary>
        <JsonBlock label="entry" value={props.entry} />
      </details>
      <div class="cluster">
        <Show when={props.entry.details.operation_id}>
          {(id) => (
            <LinkButton href={href(`/operations/${encodeURIComponent(String(id()))}`)}>
              View operation
            </LinkButton>
          )}
        </Show>
        <LinkButton href={href("/audit", { request_id: props.entry.request_id })}>
          Entries of this request
        </LinkButton>
      </div>
    </>
  );
}

export default function AuditPage(): JSX.Element {
  const filters = createUrlFilters([
    "device",
    "request_id",
    "actor",
    "event",
    "from",
    "to",
    "id",
    "admin_id",
  ]);
  const list = createPagedList({
    path: () => "/admin/audit",
    rows: (answer: AuditList) => answer.entries,
    id: (entry) => String(entry.id),
    filters,
    // Someone following one request is often waiting for its purge to be recorded.
    pollMs: () => (filters.values().request_id ? 10_000 : undefined),
  });
  const events = Object.entries(declaredMap("auditEvents")).map(([value, { label }]) => ({ value, label }));
  return (
    <Page
      title="Audit log"
      description="Who did what, and when. Entries cannot be changed or removed."
      actions={
        <For each={["csv", "ndjson"]}>
          {(format) => (
            <DownloadButton path="/admin/audit/export" params={{ ...filters.values(), format }}>
              Export {format.toUpperCase()}
            </DownloadButton>
          )}
        </For>
      }
    >
      <FilterBar filters={filters}>
        <SearchFilter filters={filters} name="device" label="Device ID or alias" />
        <SearchFilter filters={filters} name="request_id" label="Request ID" />
        <SearchFilter filters={filters} name="actor" label="Username" />
        <SelectFilter filters={filters} name="event" label="Event" options={events} />
        <TimeFilter filters={filters} name="from" label="From" />
        <TimeFilter filters={filters} name="to" label="Before" />
        <For each={LINKED_FILTERS.filter(({ name }) => filters.text(name))}>
          {(linked) => <SelectFilter filters={filters} {...linked} options={[]} />}
        </For>
      </FilterBar>
      <ListView
        label="Audit log"
        noun={["entry", "entries"]}
        list={list}
        columns={COLUMNS}
        detail={(entry) => <EntryDetail entry={entry()} />}
        empty={
          <EmptyState icon={ScrollText} title="Nothing has happened yet">
            Enrolments, commands, deletes, purges and changes to access are recorded here.
          </EmptyState>
        }
      />
    </Page>
  );
}
