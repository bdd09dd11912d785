import type { JSX } from "@solidjs/web";
import { createEffect, createMemo } from "solid-js";
import type { Run } from "../../../worker/contract/activity/runs.ts";
import type { RunItem, RunItemList } from "../../../worker/contract/policies/run-items.ts";
import { runWording } from "../../registry.ts";
import { ListView } from "../../table/list-view.tsx";
import { createPagedList } from "../../table/paged-list.ts";
import type { Column } from "../../table/table.tsx";
import { StatusDot } from "../../ui/badge.tsx";
import { Card } from "../../ui/card.tsx";

function outcomeOf(item: RunItem, run: Run): JSX.Element {
  if (item.outcome === "succeeded") return <StatusDot tone="success">{runWording(run).done}</StatusDot>;
  if (item.outcome === "failed") return <StatusDot tone="warning">Failed</StatusDot>;
  if (item.outcome === "skipped") return <StatusDot>Skipped</StatusDot>;
  return <span class="muted">{run.status === "running" ? "Waiting" : "Not reached"}</span>;
}

/** What became of each item of a run. */
export default function RunItems(props: { run: Run }): JSX.Element {
  const list = createPagedList({
    path: () => `/api/bulk-operations/${props.run.id}/items`,
    rows: (answer: RunItemList) => answer.items,
    id: (item) => item.id,
    embeddedSize: 25,
  });
  createEffect(
    createMemo(() => props.run.processed_items),
    list.reload,
    { defer: true },
  );
  const columns: Column<RunItem>[] = [
    { header: "Item", wrap: true, cell: (item) => item().name ?? <code>{item().id}</code> },
    { header: "Outcome", cell: (item) => outcomeOf(item(), props.run) },
    { header: "Reason", from: "medium", cell: (item) => item().reason },
  ];
  return (
    <Card title="Items" flush>
      <ListView label="Items" noun={["item", "items"]} list={list} columns={columns} empty={null} />
    </Card>
  );
}
