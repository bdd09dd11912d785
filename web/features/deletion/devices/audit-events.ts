import type { AuditWording } from "../../../registry.ts";
import { counted, formatNumber, sum } from "../../../ui/format.ts";
import { describeFilter } from "../../fleet/criteria.ts";
import { DEVICE } from "../../fleet/labels.ts";
import { describeReason } from "../guard/wording.ts";

const number = (value: unknown) => Number(value ?? 0);

function describeDeleted(details: Record<string, unknown>): string {
  const deleted = number(details.deleted);
  const names = Array.isArray(details.sample_aliases) ? details.sample_aliases.slice(0, 3) : [];
  const more = deleted > names.length ? ` and ${formatNumber(deleted - names.length)} more` : "";
  const skipped = details.skipped ? `. Skipped ${counted(number(details.skipped), ["other", "others"])}` : "";
  const verb = details.source === "rule" ? "A rule deleted" : "Deleted";
  return `${verb} ${counted(deleted, DEVICE)}${names.length > 0 ? `: ${names.join(", ")}${more}` : ""}${skipped}`;
}

const ORIGINS: Record<string, string> = {
  explicit: "Chosen one by one",
  selection: "Chosen as a selection",
  dev_eui: "Chosen by DevEUI",
  cleanup: "Part of a data cleanup",
  rule: "Chosen by a rule",
  restore:
    "Repeats a delete that a database restore had lost. If an owner cancels it, the devices work again",
};

export function describeOrigin({ source, filter }: Record<string, unknown>): string | undefined {
  const [origin, criteria] = [ORIGINS[String(source)], describeFilter(filter).join(" · ")];
  return origin && (criteria ? `${origin}, with the filter ${criteria}.` : `${origin}.`);
}

const explain: AuditWording["explain"] = (details) => [
  describeOrigin(details),
  describeReason(details),
  details.purge_history ? "The history was to be purged too." : "The history was to be kept.",
  details.export ? "An export was to be written first." : undefined,
  details.spare_seen_after ? "Devices that had checked in since were to be spared." : undefined,
];

export const DELETE_AUDIT_EVENTS: Record<string, AuditWording> = {
  "device.hard_delete.request": {
    label: "Delete requested",
    explain,
    describe: ({ count, purge_history, source }) =>
      `${source === "rule" ? "A rule asked" : "Asked"} to delete ${counted(number(count), DEVICE)} and ${purge_history ? "purge" : "keep"} the history`,
  },
  "device.hard_delete.completed": {
    label: "Devices deleted",
    tone: "danger",
    describe: describeDeleted,
    explain,
  },
  "device.purge.requested": {
    label: "Purge requested",
    describe: () => "Asked to purge the history of deleted devices",
  },
  "device.purge.completed": {
    label: "History purged",
    tone: "success",
    describe: ({ rows_deleted }) =>
      `Purged ${counted(sum(Object.values(rows_deleted ?? {})), ["history row", "history rows"])}; a check found none left`,
  },
  "device.purge.failed": {
    label: "Purge failed",
    tone: "warning",
    describe: () => "The purge stopped before the history was gone",
  },
};
