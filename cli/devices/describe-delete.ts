import type { Run } from "../../worker/contract/activity/runs.ts";
import type { DeletePreview } from "../../worker/contract/deletion/devices.ts";
import { SKIP_REASONS, type SkipReason } from "../../worker/contract/fleet/values.ts";
import { formatCount } from "../../worker/platform/errors.ts";
import { counted, someOf, table } from "../output.ts";
import { totalRows } from "../remote/operations.ts";
import type { Chosen } from "./select.ts";
import { describeReading } from "./transfer.ts";

function rowsByTable(rows: Record<string, number>): string {
  const parts = Object.entries(rows).flatMap(([name, count]) =>
    count > 0 ? [`${name} ${formatCount(count)}`] : [],
  );
  return counted(totalRows(rows), "row") + (parts.length > 0 ? ` (${parts.join(", ")})` : "");
}

function filled(rows: (string | undefined | false)[][]): string[] {
  return table(
    rows.filter((row): row is string[] => Boolean(row[1])),
    "  ",
  );
}

function describeNearMisses({ near_misses = [], not_found = [], ambiguous = [] }: Chosen): string {
  const pairs = someOf(near_misses.map(({ entry, alias }) => `${entry} for ${alias}`));
  const isLeftOut = [...not_found, ...ambiguous].includes(near_misses[0]?.entry ?? "");
  return isLeftOut ? `${pairs}; --accept-near-misses selects them` : pairs;
}

export function describePreview(
  url: string,
  chosen: Chosen,
  preview: DeletePreview,
  { keepHistory, notBefore }: { keepHistory?: boolean; notBefore?: string },
  approval: string | undefined,
): string[] {
  const { on_hold, checked_in } = preview;
  return [
    `Selected ${counted(chosen.total_count, "device")} at ${url}`,
    ...filled([
      ["Devices", someOf(chosen.sample_aliases, chosen.total_count)],
      ...(chosen.file ? describeReading(chosen.file) : []),
      ...(chosen.unused_tags ?? []).map((tag) => [
        "Warning",
        `No device has the tag "${tag}", so it spares none`,
      ]),
      ["Not found", someOf(chosen.not_found ?? [])],
      ["Ambiguous", someOf(chosen.ambiguous ?? [])],
      ["Near misses", describeNearMisses(chosen)],
      ["Damaged", someOf(chosen.damaged ?? [])],
      ["On hold", on_hold > 0 && `${formatCount(on_hold)}, which will be skipped`],
      ["Checked in", checked_in > 0 && `${formatCount(checked_in)} since they were selected`],
      ["To delete", counted(preview.deleted, "device")],
      ["History", keepHistory ? "is kept" : rowsByTable(preview.rows)],
      ["Not before", notBefore],
      ["Approval", approval && `Another person has to approve this first. ${approval}`],
    ]),
  ];
}

export function describeWaiting(url: string, run: Run, receipt: string | undefined): string[] {
  const what = run.needs_approval ? "waits for another person's approval" : "is scheduled";
  return [
    `Nothing is deleted yet. The delete of ${counted(run.total_items, "device")} ${what}.`,
    ...filled([
      ["Operation", run.id],
      ["Not before", run.not_before ?? undefined],
      ["Lapses", run.lapses_at ?? undefined],
      ["Receipt", receipt && `not saved; afterwards, run \`fleetsweep receipt download ${run.id}\``],
      [run.needs_approval ? "Approve or cancel" : "Review or cancel", `${url}/console/operations/${run.id}`],
    ]),
  ];
}

function describePurge({ purge }: Run): string | undefined {
  if (!purge) return undefined;
  if (purge.status === "completed") return `purged and verified: ${rowsByTable(purge.rows_deleted)}`;
  if (purge.status === "failed") return `the purge failed: ${purge.error}`;
  return purge.status === "kept" ? "kept" : "is being purged in the background";
}

export function describeOutcome(run: Run, receipt: string | null): string[] {
  const skips = Object.entries(Object.groupBy(run.failures, ({ reason }) => reason)).map(
    ([reason, items = []]) => [
      "Skipped",
      `${SKIP_REASONS[reason as SkipReason] ?? reason}: ${someOf(items.map(({ id }) => id))}`,
    ],
  );
  return [
    `Deleted ${counted(run.succeeded, "device")}${run.skipped > 0 ? ` and skipped ${formatCount(run.skipped)}` : ""}.`,
    ...filled([
      ["Operation", run.id],
      ["Ended early", run.status !== "completed" && `${run.status}: ${run.error}`],
      ...skips,
      ["History", describePurge(run)],
      ["Export", Boolean(run.params.export) && "on the operation's page in the console"],
      ["Receipt", receipt ?? undefined],
    ]),
  ];
}
