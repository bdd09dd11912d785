import { useLocation } from "@solidjs/router";
import { createEffect, createSignal, type Signal, untrack } from "solid-js";
import type { Selection as Snapshot } from "../../worker/contract/fleet/selections.ts";
import { project, session } from "../api/session.ts";
import { recall, remember } from "../api/storage.ts";
import type { FilterValues } from "./url-filters.ts";

export type Freeze = () => Promise<Snapshot>;

export interface Frozen {
  id: string;
  total: number;
  /** For the ids asked about so far, whether each is in the snapshot. */
  members: ReadonlyMap<string, boolean>;
  /** What it matched. One that was made from a list has none. */
  filter?: FilterValues<string>;
  /** Makes one from a list anew. A reload loses it. */
  again?: Freeze;
  expired?: boolean;
}

export interface SelectionState {
  /** Ids with their labels: the ticked rows or, once frozen, the unticked ones. */
  marks: ReadonlyMap<string, string>;
  /** When the first row was ticked. */
  selectedAt?: string;
  frozen?: Frozen;
}

interface Stored extends Pick<SelectionState, "selectedAt"> {
  owner: string;
  marks: [string, string][];
  frozen?: Pick<Frozen, "id" | "total" | "filter">;
}

/**
 * Another filter, even one still being typed, starts with nothing selected. With a `name`, the selection
 * is there again when this tab comes back to the same filter, as the same user in the same project.
 */
export function createSelectionState(
  filter: () => string | undefined,
  name?: string,
): Signal<SelectionState> {
  const key = `selection.${name}`;
  const owner = () => `${untrack(() => `${session()?.user.user_id}/${project()?.id}`)}/${filter()}`;
  const [state, setState] = createSignal<SelectionState>(() => {
    const [now, stored] = [owner(), name ? recall<Stored>("tab", key) : null];
    if (stored?.owner !== now) return { marks: new Map() };
    const { marks, selectedAt, frozen } = stored;
    return { marks: new Map(marks), selectedAt, frozen: frozen && { ...frozen, members: new Map() } };
  });

  const location = useLocation();
  const home = untrack(() => location.pathname);
  createEffect(
    // Leaving the page changes the filter too, which must not end the selection.
    () => name && location.pathname === home && { ...state(), owner: owner() },
    (now) => {
      if (!now) return;
      const frozen = now.frozen && { id: now.frozen.id, total: now.frozen.total, filter: now.frozen.filter };
      remember("tab", key, { ...now, marks: [...now.marks], frozen } satisfies Stored);
    },
  );
  return [state, setState];
}
