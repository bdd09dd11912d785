import { useSearchParams } from "@solidjs/router";
import { createMemo, createSignal, onSettled } from "solid-js";

export type FilterValues<Key extends string> = Partial<Record<Key, string>>;

export interface Filters<Key extends string = string> {
  values: () => FilterValues<Key>;
  set: (key: Key, value: string) => void;
  clear: () => void;
  isSet: () => boolean;
  /** What a text box shows: the text being typed, or else the applied value. */
  text: (key: Key) => string;
  /** Applies the text after a pause. */
  type: (key: Key, text: string) => void;
  applyTyped: () => void;
  /** The filter as the user sees it, typed text included. Equal strings mean equal filters. */
  identity: () => string;
}

const TYPING_PAUSE_MS = 250;

/** Any other filter or order is another list, which starts at its first page. */
const FIRST_PAGE = { cursor: undefined, page: undefined };

export function firstParam(value: string | string[] | undefined): string | undefined {
  return Array.isArray(value) ? value[0] : value;
}

/**
 * A list's filter, kept in the address so that it can be shared, reloaded and gone back to. A second list
 * on one page has a `prefix` for its keys there.
 */
export function createUrlFilters<Key extends string>(keys: readonly Key[], prefix = ""): Filters<Key> {
  const [params, setParams] = useSearchParams();
  // Text goes once the address has caught up or moved on, never before: the filter must not flicker.
  const address = createMemo(() => JSON.stringify(keys.map((key) => params[prefix + key])));
  const [typed, setTyped] = createSignal<FilterValues<Key>>(() => {
    address();
    return {};
  });
  let timer: ReturnType<typeof setTimeout> | undefined;
  onSettled(() => () => clearTimeout(timer));

  const collect = (read: (key: Key) => string | undefined) =>
    Object.fromEntries(keys.map((key) => [key, read(key)?.trim()]).filter(([, value]) => value));
  const values = () => collect((key) => firstParam(params[prefix + key]));
  const text = (key: Key) => typed()[key] ?? firstParam(params[prefix + key]) ?? "";
  const identity = createMemo(() => JSON.stringify(collect(text)));

  function apply(changes: Record<string, string>, replace = false) {
    clearTimeout(timer);
    const named = Object.entries({ ...typed(), ...changes }).map(([key, value]) => [prefix + key, value]);
    setParams({ ...Object.fromEntries(named), ...FIRST_PAGE }, { replace });
  }

  function applyTyped() {
    if (identity() !== JSON.stringify(values())) apply({}, true);
  }

  return {
    values,
    set: (key, value) => apply({ [key]: value }),
    text,
    identity,
    applyTyped,
    isSet: () => identity() !== "{}",
    clear() {
      setTyped({});
      apply(Object.fromEntries(keys.map((key) => [key, ""])));
    },
    type(key, value) {
      setTyped((others) => ({ ...others, [key]: value }));
      clearTimeout(timer);
      timer = setTimeout(applyTyped, TYPING_PAUSE_MS);
    },
  };
}

export interface Sorting {
  /** A column's key, with a leading minus for descending. */
  value: () => string;
  set: (value: string) => void;
}

export function createUrlSort(fallback: string): Sorting {
  const [params, setParams] = useSearchParams();
  return {
    value: () => firstParam(params.sort) ?? fallback,
    set: (sort) => setParams({ sort: sort === fallback ? undefined : sort, ...FIRST_PAGE }),
  };
}
