import type { SelectionSummary } from "../../../worker/contract/fleet/selections.ts";
import { MAX_PAGE_ROWS } from "../../../worker/contract/limits.ts";
import { MAX_RUN_ITEMS } from "../../../worker/contract/policies/values.ts";
import type { RunResource } from "../../../worker/contract/scopes.ts";
import { api, withParams } from "../../api/client.ts";
import { onRunProgress } from "../../bulk/notice-store.ts";
import { LIVE_POLL_MS } from "../../bulk/run.ts";
import { createPagedList, type PagedList } from "../../table/paged-list.ts";
import { createSelection, type Selection, type Target } from "../../table/selection.ts";
import type { Filters, Sorting } from "../../table/url-filters.ts";

const IDLE_POLL_MS = 30_000;
const SELECTIONS = "/api/bulk-operations/selection";

interface ItemListOptions<Row> {
  resource: RunResource;
  label?: (row: Row) => string;
  filters?: Filters;
  sorting?: Sorting;
  /** For a list inside a page: the filter that ties it to that page's record. */
  within?: () => Record<string, string>;
}

export interface Item {
  id: string;
  name: string;
  status?: string;
  source?: string;
  kept_because?: string | null;
}

export interface ItemSelection<Row> extends Selection<Row> {
  /** The target's rows as they are now, less any that are no longer in the list. */
  read: (target: Target, signal: AbortSignal) => Promise<Row[]>;
}

type Answer<Row> = Record<RunResource, Row[]> & { next_cursor: string | null };

const summarize = (id: string, body: object) =>
  api.post<SelectionSummary>(`${SELECTIONS}/${id}/summary`, body);

async function membersAmong(target: Target, ids: string[]): Promise<Set<string>> {
  if ("ids" in target) return new Set(target.ids);
  const { members } = await summarize(target.selectionId, { check_ids: ids });
  return new Set(members.filter((id) => !target.excludeIds.includes(id)));
}

/** A list of policies, versions, backup sets or restore runs, with its ticks. It follows the notice's run. */
export function createItemList<Row extends Item>(options: ItemListOptions<Row>): ItemSelection<Row> {
  const { resource, filters, within } = options;
  const path = `/admin/${resource.replace("_", "-")}`;
  const filter = () => ({ ...within?.(), ...filters?.values() });
  const list: PagedList<Row> = createPagedList({
    path: () => path,
    rows: (answer: Answer<Row>) => answer[resource],
    id: (row) => row.id,
    filters,
    sorting: options.sorting,
    params: within,
    embeddedSize: within && 10,
    pollMs(rows) {
      // Rows must not move under someone who is ticking them.
      if (selection.count() > 0) return undefined;
      return rows.some((row) => row.status === "running") ? LIVE_POLL_MS : IDLE_POLL_MS;
    },
  });
  const selection: Selection<Row> = createSelection({
    list,
    label: options.label ?? ((row) => row.name),
    snapshots: {
      allowed: () => true,
      freeze: () => api.post(SELECTIONS, { resource, filter: filter() }),
      summarize,
    },
  });

  async function read(target: Target, signal: AbortSignal): Promise<Row[]> {
    const params = { ...filter(), sort: options.sorting?.value(), limit: MAX_PAGE_ROWS };
    const found: Row[] = [];
    let cursor: string | null = null;
    // A ticked row that has gone must not make this read all of a huge list.
    for (let seen = 0; seen <= MAX_RUN_ITEMS && found.length < target.count; seen += MAX_PAGE_ROWS) {
      const page: Answer<Row> = await api.get(withParams(path, { ...params, cursor }), { signal });
      const members = await membersAmong(target, page[resource].map(list.id));
      found.push(...page[resource].filter(({ id }) => members.has(id)));
      cursor = page.next_cursor;
      if (!cursor) break;
    }
    return found;
  }

  onRunProgress(list.reload);
  return { ...selection, read };
}
