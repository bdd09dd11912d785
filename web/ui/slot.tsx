import type { JSX } from "@solidjs/web";
import { createComponent, For, Loading } from "solid-js";
import { declaredSlot, type Slots } from "../registry.ts";

/** What the features have declared for this place, in their order. */
export function Slot<Name extends keyof Slots>(props: { name: Name } & Slots[Name]): JSX.Element {
  return (
    <For each={declaredSlot<Name>(props.name)}>
      {(Piece) => <Loading>{createComponent<Slots[Name]>(Piece, props)}</Loading>}
    </For>
  );
}
