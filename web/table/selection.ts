import { createEffect, createMemo, createSignal } from "solid-js";
import type { SelectionSummary, Selection as Snapshot } from "../../worker/contract/fleet/selections.ts";
import { MAX_PAGE_ROWS, SAMPLE_ALIASES } from "../../worker/contract/limits.ts";
import { hasCode } from "../api/errors.ts";
import { toastError } from "../ui/toast.tsx";
import type { PagedList } from "./paged-list.ts";
import { createRowBoxes, type RowBoxes, type RowRules } from "./row-boxes.ts";
import { createSelectionState, type Freeze, type Frozen } from "./selection-state.ts";
import type { FilterValues } from "./url-filters.ts";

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
export type Target = { count: number; samples: string[]; filter?: FilterValues<string> } & (
  | { ids: string[]; selectedAt?: string }
  | { selectionId: string; excludeIds: string[] }
);

/** Runs a request. If the selection turns out expired or changed, the user is asked to select again. */
export type Guard = (request: () => Promise<void>) => Promise<void>;

interface SelectionOptions<Row> extends RowRules<Row> {
  snapshots?: SnapshotSource;
  /** With a name, the selection survives leaving the page and a reload. */
  name?: string;
}

export interface Selection<Row> extends RowBoxes<Row> {
  label: (row: Row) => string;
  count: () => number;
  clear: () => void;
  /** How many match, when "Select all N matching" should be offered. */
  offer: () => number | undefined;
  isFrozen: () => boolean;
  isExpired: () => boolean;
  /** A snapshot is being made, so the count is about to change. */
  isFreezing: () => boolean;
  /**
   * Freezes all that match, or makes an adopted snapshot anew. With `keepUnticked`, as after an expiry,
   * unticked rows stay out.
   */
  selectMatching: (keepUnticked?: boolean) => Promise<void>;
  /** Takes over a snapshot that was made elsewhere, such as from an uploaded list. `again` remakes it. */
  adopt: (snapshot: Snapshot, again: Freeze) => Promise<void>;
  /** What is selected, as far as the browser knows. `resolve` asks the server. */
  target: () => Target;
  resolve: () => Promise<Target>;
  /** The same selection, for a list that has only its own rows. */
  within: (members: PagedList<Row>) => Selection<Row>;
}

/** Ticks are kept by id, so they follow their rows through paging and sorting. */
export function createSelection<Row>(options: SelectionOptions<Row>): Selection<Row> {
  const { list, label, snapshots } = options;
  const rows = () => list.rows() ?? [];
  const [state, setState] = createSelectionState(() => list.filters?.identity(), options.name);
  const [freezing, setFreezing] = createSignal(false);
  const clear = () => void setState({ marks: new Map() });
  const count = createMemo(() => {
    const { marks, frozen } = state();
    if (!frozen) return marks.size;
    return frozen.total - [...marks.keys()].filter((id) => frozen.members.get(id) !== false).length;
  });
  const boxes = createRowBoxes({ ...options, state, setState });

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

  async function adopt(
    pending: Snapshot | Promise<Snapshot>,
    origin: Pick<Frozen, "filter" | "again">,
    keepUnticked = false,
  ) {
    const before = state();
    const { selection_id: id, total_count: total } = await pending;
    const marks = keepUnticked ? before.marks : new Map<string, string>();
    const members = await membership(id, rows().map(list.id));
    // The filter or the ticks changed meanwhile, so this snapshot is no longer what the user wants.
    if (state().marks === before.marks) setState({ marks, frozen: { id, total, members, ...origin } });
  }

  function updateFrozen(id: string, change: (frozen: Frozen) => Frozen) {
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

  function target(): Target {
    const { marks, frozen, selectedAt } = state();
    const ids = [...marks.keys()];
    const samples = [...marks.values()].slice(0, SAMPLE_ALIASES);
    if (!frozen) return { count: count(), samples, ids, selectedAt, filter: list.filters?.values() };
    return { count: count(), samples: [], selectionId: frozen.id, excludeIds: ids, filter: frozen.filter };
  }

  const selection: Selection<Row> = {
    ...boxes,
    label,
    count,
    clear,
    target,
    adopt: (snapshot, again) => adopt(snapshot, { again }),
    isFrozen: () => state().frozen !== undefined,
    isFreezing: freezing,
    isExpired: () => state().frozen?.expired === true,
    within: (members) => ({
      ...selection,
      ...createRowBoxes({ ...options, list: members, allMembers: true, state, setState }),
      offer: () => undefined,
    }),
    offer() {
      const total = list.total() ?? 0;
      return snapshots?.allowed() && !state().frozen && boxes.pageState() === true && total > count()
        ? total
        : undefined;
    },
    async selectMatching(keepUnticked) {
      const { frozen } = state();
      // A list that has expired must never turn into all that the filter matches.
      if (frozen && !frozen.filter) {
        if (!frozen.again)
          throw new Error("This selection came from a list. Clear it, and select from the list again.");
        await adopt(frozen.again(), { again: frozen.again }, keepUnticked);
      } else if (snapshots && !list.outdated()) {
        setFreezing(true);
        const filter = list.filters?.values() ?? {};
        await adopt(snapshots.freeze(), { filter }, keepUnticked).finally(() => setFreezing(false));
      }
    },
    async resolve() {
      const now = target();
      if ("ids" in now || !snapshots) return now;
      const summary = await snapshots
        .summarize(now.selectionId, { exclude_ids: now.excludeIds })
        .catch((error) => {
          noteExpiry(now.selectionId, error);
          throw error;
        });
      return { ...now, count: summary.total_count, samples: summary.sample_aliases };
    },
  };
  return selection;
}
