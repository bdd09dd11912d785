import type { JSX } from "@solidjs/web";
import { Show } from "solid-js";
import { Card } from "../../../ui/card.tsx";
import { createTrace, TracedList } from "./traced-list.tsx";

export default function WasDeleted(props: { query: string }): JSX.Element {
  const list = createTrace(() => props.query);
  return (
    <Show when={!list.outdated() && list.rows()?.length}>
      <Card flush title="Found among past deletions">
        <TracedList list={list} />
      </Card>
    </Show>
  );
}
