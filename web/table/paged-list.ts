import { createEffect, createMemo, createSignal } from "solid-js";
import { api, type Params, withParams } from "../api/client.ts";
import { createQuery } from "../api/query.ts";
import { createLocalPosition, createUrlPosition, type Position } from "./position.ts";
import type { Filters, Sorting } from "./url-filters.ts";

interface ListAnswer {
  next_cursor: string | null;
  total_count?: number | null;
}

interface ListOptions<Answer, Row> {
  path: () => string;
  /** In place of a GET of the address. */
  fetch?: (url: string, signal: AbortSignal) => Promise<Answer>;
  rows: (answer: Answer) => Row[];
  id: (row: Row) => string;
  filters?: Pick<Filters, "values" | "identity" | "isSet" | "clear">;
  sorting?: Sorting;
  /** Fixed parameters, beside the filters. */
  params?: () => Params;
  /** The route takes `count=false`, so paging and sorting need not count again. */
  skipsCount?: boolean;
  /** For a list inside a page: its rows for each page. Its position then stays out of the address. */
  embeddedSize?: number;
  pollMs?: (rows: Row[]) => number | undefined;
}

export interface PagedList<Row> extends Pick<ListOptions<never, Row>, "id" | "filters" | "sorting"> {
  /** Undefined until the first answer. Old rows stay while the next ones load. */
  rows: () => Row[] | undefined;
  total: () => number | undefined;
  /** Where the shown rows are. */
  position: () => Position;
  error: () => unknown;
  /** The rows are of another page, order or filter than the one asked for. */
  stale: () => boolean;
  /** The rows are of another filter than the user sees, so they must not be acted on. */
  outdated: () => boolean;
  /** The server has said that nothing matches. */
  isEmpty: () => boolean;
  hasNext: () => boolean;
  next: () => void;
  previous: () => void;
  resize: (size: number) => void;
  reload: () => void;
  /** After a delete: hides these rows at once and loads again. `count` includes rows of other pages. */
  remove: (ids: string[], count: number) => void;
}

export function createPagedList<Answer extends ListAnswer, Row>(
  options: ListOptions<Answer, Row>,
): PagedList<Row> {
  const criteria = () => ({ ...options.params?.(), ...options.filters?.values() });
  const listKey = createMemo(() => withParams(options.path(), criteria()));
  const [position, move] = options.embeddedSize
    ? createLocalPosition(listKey, options.embeddedSize)
    : createUrlPosition();
  let counted: { list: string; url: string; total: number | undefined } | undefined;

  async function load(url: string, signal: AbortSignal) {
    const asked = { list: listKey(), filter: JSON.stringify(options.filters?.values()), at: position() };
    // The same URL again is a refresh, which does count.
    const known =
      options.skipsCount && counted?.list === asked.list && counted.url !== url ? counted : undefined;
    const answer = await (options.fetch?.(url, signal) ??
      api.get<Answer>(known ? `${url}&count=false` : url, { signal }));
    const total = answer.total_count ?? known?.total;
    counted = { list: asked.list, url, total };
    return { ...asked, total, rows: options.rows(answer), nextCursor: answer.next_cursor };
  }

  const query = createQuery<Awaited<ReturnType<typeof load>>>(
    () => {
      const { size, cursor } = position();
      return withParams(options.path(), {
        ...criteria(),
        sort: options.sorting?.value(),
        limit: size,
        cursor,
      });
    },
    { load, pollMs: options.pollMs && ((page) => options.pollMs?.(page.rows)) },
  );
  const [removed, setRemoved] = createSignal<ReadonlySet<string>>(() => {
    query.data();
    return new Set<string>();
  });
  const rows = createMemo(() => query.data()?.rows.filter((row) => !removed().has(options.id(row))));
  const outdated = createMemo(
    () => query.data()?.list !== listKey() || query.data()?.filter !== options.filters?.identity(),
  );
  const restart = (size = position().size) => move({ size, page: 1, earlier: [] });

  // A later page can empty, as when its rows are deleted.
  createEffect(
    () => !query.stale() && query.data()?.rows.length === 0 && position().page > 1,
    (isPastEnd) => void (isPastEnd && restart()),
  );

  return {
    id: options.id,
    filters: options.filters,
    sorting: options.sorting,
    rows,
    total: () => query.data()?.total,
    position: () => query.data()?.at ?? position(),
    error: query.error,
    stale: query.stale,
    outdated,
    isEmpty: () => !outdated() && query.data()?.rows.length === 0 && query.data()?.at.page === 1,
    hasNext: () => Boolean(query.data()?.nextCursor),
    next() {
      const { size, page, cursor, earlier } = position();
      const next = query.data()?.nextCursor;
      if (next && !query.stale())
        move({ size, page: page + 1, cursor: next, earlier: cursor ? [...earlier, cursor] : [] });
    },
    previous() {
      const { size, page, earlier } = position();
      if (earlier.length === 0) restart();
      else move({ size, page: page - 1, cursor: earlier.at(-1), earlier: earlier.slice(0, -1) });
    },
    resize: restart,
    reload: query.reload,
    remove(ids, count) {
      counted = undefined;
      setRemoved(new Set(ids));
      // Rows gone from earlier pages would make this page's place in the list untrue.
      if (count > ids.length && position().page > 1) restart();
      else query.reload();
    },
  };
}
