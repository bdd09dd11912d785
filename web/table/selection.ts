import { createEffect, createMemo, createSignal } from "solid-js";
import type { SelectionSummary, Selection as Snapshot } from "../../worker/contract/fleet/selections.ts";
import { MAX_PAGE_ROWS, SAMPLE_ALIASES } from "../../worker/contract/limits.ts";
import { serverTime } from "../api/client.ts";
import { hasCode } from "../api/errors.ts";
import { toastError } from "../ui/toast.tsx";
import type { PagedList } from "./paged-list.ts";

type Freeze = () => Promise<Snapshot>;

/** The server's side of "Select all N matching". */
export interface SnapshotSource {
  allowed: () => boolean;
  freeze: Freeze;
  summarize: (
    id: string,
    body: { exclude_ids?: string[]; check_ids?: string[] },
  ) => Promise<SelectionSummary>;
}

/** What an action is about to touch, exactly as it is shown and then sent. */
export type Target = { count: number; samples: string[] } & (
  | { ids: string[]; selectedAt?: string }
  | { selectionId: string; excludeIds: string[] }
);

/** Runs a request. If the selection turns out expired or changed, the user is asked to select again. */
export type Guard = (request: () => Promise<void>) => Promise<void>;

interface SelectionOptions<Row> {
  list: PagedList<Row>;
  label: (row: Row) => string;
  /** Why a row cannot be selected. A snapshot source must leave out the same rows. */
  refuse?: (row: Row) => string | undefined;
  snapshots?: SnapshotSource;
}

export interface Selection<Row> {
  list: PagedList<Row>;
  label: (row: Row) => string;
  count: () => number;
  has: (row: Row) => boolean;
  refusal: (row: Row) => string | undefined;
  pageState: () => boolean | "mixed";
  /** With `range`, also every row back to the one toggled before. */
  toggle: (row: Row, selected: boolean, range: boolean) => void;
  togglePage: (selected: boolean) => void;
  clear: () => void;
  /** How many match, when "Select all N matching" should be offered. */
  offer: () => number | undefined;
  isFrozen: () => boolean;
  isExpired: () => boolean;
  /**
   * Freezes all that match, or makes an adopted snapshot anew. With `keepUnticked`, as after an expiry,
   * unticked rows stay out.
   */
  selectMatching: (keepUnticked?: boolean) => Promise<void>;
  /** Takes over a snapshot that was made elsewhere, such as from an uploaded list. `again` remakes it. */
  adopt: (snapshot: Snapshot, again: Freeze) => Promise<void>;
  resolve: () => Promise<Target>;
}

interface State {
  /** Ids with their labels: the ticked rows or, once frozen, the unticked ones. */
  marks: ReadonlyMap<string, string>;
  /** `members` says, for the ids asked about so far, whether each is in the snapshot. */
  frozen?: {
    id: string;
    total: number;
    members: ReadonlyMap<string, boolean>;
    again: Freeze;
    expired?: boolean;
  };
}

/** Ticks are kept by id, so they follow their rows through paging and sorting. */
export function createSelection<Row>(options: SelectionOptions<Row>): Selection<Row> {
  const { list, label, snapshots } = options;
  const rows = () => list.rows() ?? [];
  const [state, setState] = createSignal<State>(() => {
    // Another filter, even one still being typed, starts with nothing selected.
    list.filters?.identity();
    return { marks: new Map() };
  });
  let anchorId: string | undefined;
  let selectedAt: string | undefined;

  const isOutside = (id: string) => state().frozen?.members.get(id) === false;
  const refusal = (row: Row) =>
    options.refuse?.(row) ??
    (isOutside(list.id(row)) ? "Not part of the selection when it was made" : undefined);
  const has = (row: Row) => !refusal(row) && state().marks.has(list.id(row)) !== Boolean(state().frozen);
  const selectable = () => rows().filter((row) => !refusal(row));
  const clear = () => void setState({ marks: new Map() });

  const count = createMemo(() => {
    const { marks, frozen } = state();
    return frozen ? frozen.total - [...marks.keys()].filter((id) => !isOutside(id)).length : marks.size;
  });
  const pageState = createMemo(() => {
    const ticked = selectable().filter(has).length;
    return ticked > 0 && (ticked === selectable().length || ("mixed" as const));
  });

  function mark(changed: Row[], selected: boolean) {
    if (list.outdated()) return;
    const { frozen } = state();
    const marks = new Map(state().marks);
    if (marks.size === 0) selectedAt = serverTime();
    for (const row of changed.filter((one) => !refusal(one))) {
      if (selected === Boolean(frozen)) marks.delete(list.id(row));
      else marks.set(list.id(row), label(row));
    }
    setState({ marks, frozen });
  }

  // With nothing left there is no bulk bar, and so no other way out of a snapshot.
  createEffect(
    () => state().frozen !== undefined && count() === 0,
    (isUsedUp) => void (isUsedUp && clear()),
  );

  async function membership(snapshotId: string, ids: string[]) {
    const summary = await snapshots?.summarize(snapshotId, { check_ids: ids });
    const members = new Set(summary?.members);
    return new Map(ids.map((id) => [id, members.has(id)]));
  }

  async function adopt(pending: Snapshot | Promise<Snapshot>, again: Freeze, keepUnticked = false) {
    const before = state();
    const { selection_id: id, total_count: total } = await pending;
    const marks = keepUnticked ? before.marks : new Map<string, string>();
    const members = await membership(id, rows().map(list.id));
    // The filter or the ticks changed meanwhile, so this snapshot is no longer what the user wants.
    if (state().marks === before.marks) setState({ marks, frozen: { id, total, members, again } });
  }

  function updateFrozen(id: string, change: (frozen: NonNullable<State["frozen"]>) => State["frozen"]) {
    setState((now) => (now.frozen?.id === id ? { ...now, frozen: change(now.frozen) } : now));
  }

  function noteExpiry(id: string, error: unknown): boolean {
    const expired = hasCode(error, "Snapshot expired");
    if (expired) updateFrozen(id, (frozen) => ({ ...frozen, expired }));
    return expired;
  }

  // A row that began to match after the freeze is not in the snapshot, and must not look ticked.
  const unknownIds = createMemo(() => {
    const { frozen, marks } = state();
    if (!frozen || frozen.expired) return "";
    const ids = new Set([...rows().map(list.id), ...marks.keys()]);
    return JSON.stringify([
      frozen.id,
      ...[...ids].filter((id) => !frozen.members.has(id)).slice(0, MAX_PAGE_ROWS),
    ]);
  });
  createEffect(unknownIds, (question) => {
    const [id, ...ids]: string[] = question ? JSON.parse(question) : [];
    if (!id || ids.length === 0) return;
    membership(id, ids).then(
      (found) =>
        updateFrozen(id, (frozen) => ({ ...frozen, members: new Map([...frozen.members, ...found]) })),
      (error) => noteExpiry(id, error) || toastError(error),
    );
  });

  return {
    list,
    label,
    count,
    has,
    refusal,
    pageState,
    clear,
    adopt,
    isFrozen: () => state().frozen !== undefined,
    isExpired: () => state().frozen?.expired === true,
    toggle(row, selected, range) {
      const ids = rows().map(list.id);
      const at = ids.indexOf(list.id(row));
      const anchor = range && anchorId && count() > 0 ? ids.indexOf(anchorId) : -1;
      mark(anchor < 0 ? [row] : rows().slice(Math.min(anchor, at), Math.max(anchor, at) + 1), selected);
      anchorId = list.id(row);
    },
    // Unticking only this page of a snapshot would leave thousands selected and none in sight.
    togglePage: (selected) => (state().frozen && !selected ? clear() : mark(rows(), selected)),
    offer() {
      const total = list.total() ?? 0;
      return snapshots?.allowed() && !state().frozen && pageState() === true && total > count()
        ? total
        : undefined;
    },
    async selectMatching(keepUnticked) {
      // A list that has expired must never turn into all that the filter matches.
      const freeze = state().frozen?.again ?? snapshots?.freeze;
      if (freeze && !list.outdated()) await adopt(freeze(), freeze, keepUnticked);
    },
    async resolve() {
      const { marks, frozen } = state();
      const ids = [...marks.keys()];
      if (!frozen || !snapshots) {
        return { count: ids.length, samples: [...marks.values()].slice(0, SAMPLE_ALIASES), ids, selectedAt };
      }
      const summary = await snapshots.summarize(frozen.id, { exclude_ids: ids }).catch((error) => {
        noteExpiry(frozen.id, error);
        throw error;
      });
      return {
        count: summary.total_count,
        samples: summary.sample_aliases,
        selectionId: frozen.id,
        excludeIds: ids,
      };
    },
  };
}
