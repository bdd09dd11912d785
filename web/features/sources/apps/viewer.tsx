import type { JSX } from "@solidjs/web";
import { RotateCw } from "lucide";
import { For, Show } from "solid-js";
import type { Received } from "../../../../worker/contract/sources/apps/telemetry.ts";
import type { TelemetryKind } from "../../../../worker/contract/sources/apps/values.ts";
import type { Params } from "../../../api/client.ts";
import { createQuery } from "../../../api/query.ts";
import { onRunProgress } from "../../../bulk/notice-store.ts";
import { FilterBar, SearchFilter, SelectFilter } from "../../../table/filter-bar.tsx";
import { ListView } from "../../../table/list-view.tsx";
import { createPagedList, type PagedList } from "../../../table/paged-list.ts";
import type { Column } from "../../../table/table.tsx";
import { TimeFilter } from "../../../table/time-filter.tsx";
import { createUrlFilters } from "../../../table/url-filters.ts";
import { Button, LinkButton } from "../../../ui/button.tsx";
import type { Option } from "../../../ui/field.tsx";
import { href } from "../../../ui/links.ts";
import { Page } from "../../../ui/page.tsx";
import { EmptyState, QueryView } from "../../../ui/states.tsx";
import { RelativeTime } from "../../../ui/time.tsx";
import { KINDS } from "./kinds.ts";
import { DeviceLink, shortId } from "./parts.tsx";

/** A filter without options is set by a link, and shows only while it applies. */
export interface ViewerFilter {
  name: string;
  label: string;
  options?: Option[];
  describe?: (value: string) => string;
}

/** What sets one kind of telemetry apart. Its page, and its lists inside other pages, are made from this. */
export interface Viewer<Row extends Received, Detail = never> {
  kind: TelemetryKind;
  description: string;
  searchHint: string;
  /** Between the time and the device. */
  columns: Column<Row>[];
  filters: ViewerFilter[];
  /** Shown below a row, once it has loaded. */
  detail?: (item: () => Detail) => JSX.Element;
}

const EMBEDDED_ROWS = 10;

type Answer<Row> = Record<TelemetryKind, Row[]> & { total_count: number | null; next_cursor: string | null };

function listOptions<Row extends Received>(kind: TelemetryKind) {
  return {
    path: () => `/admin/telemetry/${kind}`,
    rows: (answer: Answer<Row>) => answer[kind],
    id: (row: Row) => row.id,
    skipsCount: true,
  };
}

function Unfolded<Row extends Received, Detail>(props: {
  viewer: Viewer<Row, Detail>;
  id: string;
}): JSX.Element {
  const query = createQuery<Detail>(() => `/admin/telemetry/${props.viewer.kind}/${props.id}`);
  return <QueryView query={query}>{(item) => props.viewer.detail?.(item)}</QueryView>;
}

function Rows<Row extends Received, Detail>(props: {
  viewer: Viewer<Row, Detail>;
  list: PagedList<Row>;
  showsDevice?: boolean;
}): JSX.Element {
  const { viewer } = props;
  const { title, noun, icon } = KINDS[viewer.kind];
  const device: Column<Row> = { header: "Device", from: "wide", cell: (row) => <DeviceLink item={row()} /> };
  const columns: Column<Row>[] = [
    { header: "Received", from: "medium", cell: (row) => <RelativeTime at={row().received_at} /> },
    ...viewer.columns,
    ...(props.showsDevice ? [device] : []),
  ];
  return (
    <ListView<Row>
      label={title}
      noun={noun}
      list={props.list}
      columns={columns}
      detail={viewer.detail && ((row) => <Unfolded viewer={viewer} id={row().id} />)}
      empty={
        <EmptyState icon={icon} title={`No ${noun[1]} yet`}>
          An app sends them to <code>POST /api/{viewer.kind}</code>, with an API key that may send telemetry.
        </EmptyState>
      }
    />
  );
}

export function ViewerPage<Row extends Received, Detail>(props: {
  viewer: Viewer<Row, Detail>;
}): JSX.Element {
  const { viewer } = props;
  const { title, noun } = KINDS[viewer.kind];
  const filters = createUrlFilters([
    "query",
    "from",
    "to",
    "device_id",
    ...viewer.filters.map(({ name }) => name),
  ]);
  const list = createPagedList({ ...listOptions<Row>(viewer.kind), filters });
  onRunProgress(list.reload);
  const aliasOf = (id: string) =>
    list.rows()?.find((row) => row.device_id === id)?.device_alias ?? shortId(id);
  const menus: ViewerFilter[] = [
    ...viewer.filters,
    { name: "device_id", label: "Device", describe: aliasOf },
  ];
  return (
    <Page
      title={title}
      description={viewer.description}
      actions={
        <Button icon={RotateCw} onClick={list.reload}>
          Refresh
        </Button>
      }
    >
      <FilterBar filters={filters}>
        <SearchFilter
          filters={filters}
          name="query"
          label={`Search ${noun[1]}`}
          placeholder={viewer.searchHint}
        />
        <For each={menus.filter(({ name, options }) => options || filters.text(name))}>
          {(menu) => <SelectFilter filters={filters} {...menu} options={menu.options ?? []} />}
        </For>
        <TimeFilter filters={filters} name="from" label="From" />
        <TimeFilter filters={filters} name="to" label="Before" />
      </FilterBar>
      <Rows viewer={viewer} list={list} showsDevice />
    </Page>
  );
}

/** The newest rows of one device or session, with a way to the full page. */
export function EmbeddedViewer<Row extends Received, Detail>(props: {
  viewer: Viewer<Row, Detail>;
  of: Params;
}): JSX.Element {
  const { kind } = props.viewer;
  const list = createPagedList({
    ...listOptions<Row>(kind),
    params: () => props.of,
    embeddedSize: EMBEDDED_ROWS,
  });
  return (
    <>
      <Rows viewer={props.viewer} list={list} />
      <Show when={list.rows()?.length}>
        <div>
          <LinkButton href={href(`/${kind}`, props.of)}>Search these {KINDS[kind].noun[1]}</LinkButton>
        </div>
      </Show>
    </>
  );
}
